import { parentPort, workerData } from 'node:worker_threads';
import type { Box } from '../../codecs/column.ts';
import { Hdf5Library } from '../hdf5/library.ts';
import { createNetcdf, type NetcdfLayout, writeBox } from './netcdf4-writer.ts';

export interface WriterStart {
  readonly path: string;
  readonly layout: NetcdfLayout;
}

/** Null closes the file. Each request is answered when it is done; a failure ends the thread. */
export type WriterRequest = { readonly name: string; readonly box: Box; readonly bytes: Uint8Array } | null;

const { path, layout } = workerData as WriterStart;
const library = await Hdf5Library.load();
const file = library.run(path, (hdf5) => createNetcdf(hdf5, path, layout));

parentPort?.on('message', (request: WriterRequest) => {
  library.run(path, (hdf5) =>
    request ? writeBox(hdf5, file, request.name, request.box, request.bytes) : hdf5.close_file(file),
  );
  parentPort?.postMessage(null);
});
parentPort?.postMessage(null);
