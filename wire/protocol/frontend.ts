// The messages that a client sends. We read them from our clients and write them to the host.
import { BodyReader } from './body-reader.ts';
import { FrameWriter } from './frame-writer.ts';

export interface Parse {
  readonly statement: string;
  readonly sql: Buffer;
  readonly types: readonly number[];
}

export interface Bind {
  readonly portal: string;
  readonly statement: string;
  readonly parameterFormats: readonly number[];
  readonly values: readonly (Uint8Array | null)[];
  readonly resultFormats: readonly number[];
}

/** What Describe and Close act on: `S` for a statement or `P` for a portal. */
export interface Target {
  readonly kind: string;
  readonly name: string;
}

export const SYNC = new FrameWriter('S').end();
export const FLUSH = new FrameWriter('H').end();
export const TERMINATE = new FrameWriter('X').end();

/** No format means text, and a single one holds for every value. */
export function formatAt(formats: readonly number[], index: number): number {
  return formats[formats.length === 1 ? 0 : index] ?? 0;
}

export function readQuery(frame: Buffer): Buffer {
  const body = new BodyReader(frame);
  return body.end(body.string());
}

export function readParse(frame: Buffer): Parse {
  const body = new BodyReader(frame);
  return body.end({ statement: body.name(), sql: body.string(), types: body.list(() => body.oid()) });
}

export function readBind(frame: Buffer): Bind {
  const body = new BodyReader(frame);
  return body.end({
    portal: body.name(),
    statement: body.name(),
    parameterFormats: body.list(() => body.int16()),
    values: body.list(() => body.value()),
    resultFormats: body.list(() => body.int16()),
  });
}

export function readTarget(frame: Buffer): Target {
  const body = new BodyReader(frame);
  return body.end({ kind: body.byte(), name: body.name() });
}

/** A limit of 0 asks for all rows. */
export function readExecute(frame: Buffer): { portal: string; limit: number } {
  const body = new BodyReader(frame);
  return body.end({ portal: body.name(), limit: Math.max(0, body.int32()) });
}

export function query(sql: Uint8Array): Buffer {
  return new FrameWriter('Q').string(sql).end();
}

export function parse(statement: string, sql: Uint8Array, types: readonly number[]): Buffer {
  return new FrameWriter('P')
    .name(statement)
    .string(sql)
    .list(types, (writer, type) => writer.int32(type))
    .end();
}

export function bind(message: Bind): Buffer {
  return new FrameWriter('B')
    .name(message.portal)
    .name(message.statement)
    .list(message.parameterFormats, (writer, format) => writer.int16(format))
    .list(message.values, (writer, value) => writer.value(value))
    .list(message.resultFormats, (writer, format) => writer.int16(format))
    .end();
}

export function describe(kind: 'S' | 'P', name: string): Buffer {
  return new FrameWriter('D').byte(kind).name(name).end();
}

export function close(kind: 'S' | 'P', name: string): Buffer {
  return new FrameWriter('C').byte(kind).name(name).end();
}

export function execute(portal: string, limit: number): Buffer {
  return new FrameWriter('E').name(portal).int32(limit).end();
}
