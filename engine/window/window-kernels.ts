import { kernelModule } from '../../codecs/kernel-memory.ts';

/** Every argument is a number or an address; the sources in engine/kernels/ name them. */
type Kernels<Name extends string> = Record<Name, (...numbers: number[]) => number>;

export const liftKernel = kernelModule<Kernels<'lift'>>('window-lift');
export const slideKernel = kernelModule<Kernels<'slide' | 'spreadCounts' | 'copyRuns'>>('window-slide');
export const packKernel = kernelModule<Kernels<'assignSlots' | 'scatter' | 'gather'>>('window-pack');
export const finishKernel =
  kernelModule<
    Kernels<
      | 'enoughCells'
      | 'anyKey'
      | 'valuesOfKeys'
      | 'wholeCounts'
      | 'averages'
      | 'settleSums'
      | 'variances'
      | 'anyNonFinite'
    >
  >('window-finish');
