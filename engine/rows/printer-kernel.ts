import { heap, kernelModule } from '../../codecs/kernel-memory.ts';

interface PrinterKernel {
  powersOfTen(): number;
  printTable(field: number, count: number, offsets: number, texts: number): void;
  printRows(
    fields: number,
    count: number,
    list: number,
    rows: number,
    messageType: number,
    delimiter: number,
    start: number,
  ): number;
}

const load = kernelModule<PrinterKernel>('row-printer');
let hasPowers = false;

/** The first 128 bits of 10^-292 to 10^324, rounded up. */
function writePowersOfTen(address: number): void {
  const table = new BigUint64Array(heap, address, 617 * 2);
  for (let exponent = -292; exponent <= 324; exponent++) {
    const power = 10n ** BigInt(Math.abs(exponent));
    const bits = BigInt(power.toString(2).length);
    const [above, below] = exponent < 0 ? [1n << (bits + 127n), power] : [power << 128n, 1n << bits];
    const leading = (above + below - 1n) / below;
    table.set([leading, leading >> 64n], (exponent + 292) * 2);
  }
}

export function printerKernel(): PrinterKernel {
  if (!hasPowers) writePowersOfTen(load().powersOfTen());
  hasPowers = true;
  return load();
}
