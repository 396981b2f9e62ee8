import type { PictureOptions } from '../picture/picture-options.ts';
import type { ExportSource } from './export-source.ts';

export interface Writer {
  readonly extensions: readonly string[];
  readonly isFolder?: boolean;
  /** It takes the options of a picture, and has no use for more cells than it has pixels. */
  readonly isPicture?: boolean;
  /** Makes `path`, which does not exist. */
  write(source: ExportSource, path: string, options: PictureOptions): Promise<void>;
}

/** By their names in `COPY ... (FORMAT name)`. Each is loaded when it is needed. */
export const WRITERS: ReadonlyMap<string, Writer> = new Map(
  Object.entries<Writer>({
    netcdf: {
      extensions: ['.nc', '.nc4', '.cdf', '.h5', '.hdf5'],
      write: async (source, path) => (await import('../netcdf/write-netcdf.ts')).writeNetcdf(source, path),
    },
    zarr: {
      extensions: ['.zarr'],
      isFolder: true,
      write: async (source, path) => (await import('../zarr/write-zarr.ts')).writeZarr(source, path),
    },
    geotiff: {
      extensions: ['.tif', '.tiff', '.geotiff'],
      write: async (source, path) => (await import('../tiff/write-geotiff.ts')).writeGeotiff(source, path),
    },
    npy: {
      extensions: ['.npy'],
      write: async (source, path) => (await import('../numpy/write-npy.ts')).writeNpy(source, path),
    },
    png: {
      extensions: ['.png'],
      isPicture: true,
      write: async (...given) => (await import('../picture/write-png.ts')).writePng(...given),
    },
    terminal: {
      extensions: [],
      isPicture: true,
      write: async (...given) => (await import('../picture/write-terminal.ts')).writeTerminal(...given),
    },
  }),
);

export function formatOfPath(path: string): string | undefined {
  const name = path.toLowerCase().replace(/\/+$/, '');
  return [...WRITERS].find(([, { extensions }]) => extensions.some((extension) => name.endsWith(extension)))?.[0];
}
