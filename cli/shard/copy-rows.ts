import { PassThrough } from 'node:stream';
import type pg from 'pg';
import { streamStatement } from '../stream-statement.ts';

/** Streams a query's rows from one server into a table on another. Gives their number. */
export async function copyRows(from: pg.Client, query: string, to: pg.Client, table: string): Promise<number> {
  const pipe = new PassThrough({ highWaterMark: 1 << 20 });
  let drained: Promise<void> | undefined;
  const reading = streamStatement(from, `COPY (${query}) TO STDOUT (FORMAT binary)`, {
    copyOut(bytes) {
      if (pipe.write(Buffer.from(bytes)) || drained) return undefined;
      drained = new Promise((resolve) => {
        pipe.once('drain', () => {
          drained = undefined;
          resolve();
        });
      });
      return drained;
    },
  });
  reading.then(
    () => pipe.end(),
    (error: Error) => pipe.destroy(error),
  );
  pipe.on('error', () => {});
  const tag = await streamStatement(to, `COPY ${table} FROM STDIN (FORMAT binary)`, { copyIn: () => pipe });
  return Number(tag.split(' ')[1]);
}
