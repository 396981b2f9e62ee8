import { on } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { boxesOfChunks } from '../export/boxes-of-chunks.ts';
import { cfFile } from '../export/cf-file.ts';
import type { ExportSource } from '../export/export-source.ts';
import type { WriterRequest, WriterStart } from './writer-thread.ts';

/** The HDF5 library compresses and writes without yielding, so it gets a thread of its own. */
export async function writeNetcdf(source: ExportSource, path: string): Promise<void> {
  const file = await cfFile(source, true);
  // The system explains a missing folder or a lack of permission better than the library does.
  await writeFile(path, '', { flag: 'wx' });
  const variables = file.variables.map(({ encode: _encode, ...variable }) => variable);
  const workerData: WriterStart = { path, layout: { ...file, variables } };
  const thread = new Worker(createRequire(import.meta.url).resolve('#dist/formats/netcdf/writer-thread.js'), {
    workerData,
    execArgv: [],
  });
  const answers = on(thread, 'message');
  const send = async (request: WriterRequest): Promise<void> => {
    await answers.next();
    thread.postMessage(request, request ? [request.bytes.buffer as ArrayBuffer] : []);
  };
  try {
    for (const box of boxesOfChunks(source, file.chunk)) {
      const columns = await source.read(box);
      for (const [index, { name, encode }] of file.variables.entries())
        await send({ name, box, bytes: encode(columns[index]) });
    }
    await send(null);
    await answers.next();
  } finally {
    await thread.terminate();
  }
}
