import { once } from 'node:events';
import type pg from 'pg';
import type { ResultColumn, Row } from './output/result-printer.ts';

export interface StatementStreams {
  columns?(columns: readonly ResultColumn[]): void;
  /** While a promise that it returns is pending, no more is read from the server. So too for `copyOut`. */
  row?(row: Row): Promise<void> | undefined;
  /** The bytes are valid only during the call. */
  copyOut?(bytes: Buffer): Promise<void> | undefined;
  copyIn?(): AsyncIterable<Buffer | string>;
}

interface CopyConnection extends pg.Connection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
  sendCopyFail(message: string): void;
}

/** Runs one statement without holding its rows or its COPY data. Gives the command tag. */
export function streamStatement(client: pg.Client, text: string, streams: StatementStreams): Promise<string> {
  const socket = client.connection.stream;
  const holdUntil = (ready: Promise<void> | undefined): void => {
    if (!ready) return;
    socket.pause();
    ready.then(() => socket.resume());
  };
  return new Promise((resolve, reject) => {
    let tag = '';
    let over = false;
    let inputFailure: unknown;
    const sendInput = async (connection: CopyConnection): Promise<void> => {
      if (!streams.copyIn) return connection.sendCopyFail('there is no input to copy from');
      for await (const chunk of streams.copyIn()) {
        if (over) return;
        connection.sendCopyFromChunk(Buffer.from(chunk));
        if (socket.writableNeedDrain) await once(socket, 'drain');
      }
      connection.endCopyFrom();
    };
    const handlers = {
      submit: (connection: pg.Connection) => connection.query(text),
      handleRowDescription: ({ fields }: { fields: ResultColumn[] }) => streams.columns?.(fields),
      handleDataRow: ({ fields }: { fields: Row }) => holdUntil(streams.row?.(fields)),
      handleCopyData: ({ chunk }: { chunk: Buffer }) => holdUntil(streams.copyOut?.(chunk)),
      handleCopyInResponse: (connection: CopyConnection) =>
        sendInput(connection).catch((error: unknown) => {
          inputFailure = error;
          if (!over) connection.sendCopyFail('the input could not be read');
        }),
      handleCommandComplete(message: { text: string }) {
        tag = message.text;
      },
      handleEmptyQuery() {},
      handleError(error: Error) {
        over = true;
        reject(inputFailure ?? error);
      },
      handleReadyForQuery: () => resolve(tag),
    };
    client.query(handlers);
  });
}
