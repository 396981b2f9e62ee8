// The messages that a server sends. We read them from the host and write them to our clients.
import type { Field } from '../../sql/backend.ts';
import type { Encoding } from '../encoding.ts';
import { BodyReader } from './body-reader.ts';
import { FrameWriter } from './frame-writer.ts';
import { formatAt } from './frontend.ts';

export const BIND_COMPLETE = new FrameWriter('2').end();
export const NO_DATA = new FrameWriter('n').end();
export const PORTAL_SUSPENDED = new FrameWriter('s').end();
export const COPY_DONE = new FrameWriter('c').end();

/** The codes of an Authentication message. */
export const AUTHENTICATION = { ok: 0, password: 3, md5: 5, sasl: 10, saslContinue: 11, saslFinal: 12 } as const;

export function authentication(code: number, data: Uint8Array = new Uint8Array()): Buffer {
  return new FrameWriter('R').int32(code).bytes(data).end();
}

export function negotiateProtocolVersion(version: number, unknownOptions: readonly string[]): Buffer {
  const writer = new FrameWriter('v').int32(version).int32(unknownOptions.length);
  for (const option of unknownOptions) writer.name(option);
  return writer.end();
}

export function parameterStatus(name: string, value: string): Buffer {
  return new FrameWriter('S').name(name).name(value).end();
}

export function readyForQuery(status: string): Buffer {
  return new FrameWriter('Z').byte(status).end();
}

export function commandComplete(tag: string): Buffer {
  return new FrameWriter('C').name(tag).end();
}

export function rowDescription(fields: readonly Field[], formats: readonly number[], encoding: Encoding): Buffer {
  return new FrameWriter('T')
    .list(fields, (writer, field, index) =>
      writer
        .string(encoding.encode(field.name))
        .int32(field.tableOid)
        .int16(field.columnNumber)
        .int32(field.typeOid)
        .int16(field.typeSize)
        .int32(field.typeModifier)
        .int16(formatAt(formats, index)),
    )
    .end();
}

/** CopyInResponse is `G`, and CopyOutResponse `H`. */
export function copyResponse(type: 'G' | 'H', binary: boolean, columns: number): Buffer {
  const formats = new Array<number>(columns).fill(Number(binary));
  return new FrameWriter(type)
    .byte(binary ? '\x01' : '\0')
    .list(formats, (writer, format) => writer.int16(format))
    .end();
}

export function copyData(...pieces: Uint8Array[]): Buffer {
  const writer = new FrameWriter('d');
  for (const piece of pieces) writer.bytes(piece);
  return writer.end();
}

export function readTag(frame: Buffer): string {
  return new BodyReader(frame).name();
}

export function readParameterDescription(frame: Buffer): number[] {
  const body = new BodyReader(frame);
  return body.list(() => body.oid());
}

export function readRowDescription(frame: Buffer, encoding: Encoding): Field[] {
  const body = new BodyReader(frame);
  return body.list(() => {
    const field = {
      name: encoding.decode(body.string()),
      tableOid: body.oid(),
      columnNumber: body.int16(),
      typeOid: body.oid(),
      typeSize: body.int16(),
      typeModifier: body.int32(),
    };
    body.int16();
    return field;
  });
}

/** Adds each DataRow of a run to `rows`. */
export function readDataRows<Value>(run: Buffer, convert: (bytes: Buffer) => Value, rows: (Value | null)[][]): void {
  const body = new BodyReader(run, 0);
  const value = (): Value | null => {
    const bytes = body.value();
    return bytes === null ? null : convert(bytes);
  };
  while (!body.done) {
    body.byte();
    body.int32();
    rows.push(body.list(value));
  }
}
