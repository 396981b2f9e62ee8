// ErrorResponse and NoticeResponse, which share one layout.
import { DatabaseError, type ErrorFields } from '../../codecs/database-error.ts';
import type { Encoding } from '../encoding.ts';
import { BodyReader } from './body-reader.ts';
import { FrameWriter } from './frame-writer.ts';

/** A report's fields by their one-letter codes. */
export type Report = Readonly<Record<string, string | undefined>>;

const FIELD_CODES = {
  detail: 'D',
  hint: 'H',
  position: 'P',
  where: 'W',
  schema: 's',
  table: 't',
  column: 'c',
  constraint: 'n',
} as const satisfies Record<keyof ErrorFields, string>;

/** An error with all the protocol's fields, so that one from the host reaches the client whole. */
export class ReportedError extends DatabaseError {
  constructor(readonly report: Report) {
    const fields = Object.entries(FIELD_CODES).flatMap(([name, code]) => {
      const value = report[code];
      return value === undefined ? [] : [[name, code === 'P' ? Number(value) : value]];
    });
    super(report.C ?? 'XX000', report.M ?? '', Object.fromEntries(fields));
  }
}

export function reportOf(error: DatabaseError, severity: 'ERROR' | 'FATAL' | 'NOTICE'): Report {
  if (error instanceof ReportedError) return { S: severity, V: severity, ...error.report };
  const fields = Object.entries(FIELD_CODES).map(([name, code]) => [
    code,
    error.fields[name as keyof ErrorFields]?.toString(),
  ]);
  return { S: severity, V: severity, C: error.code, M: error.message, ...Object.fromEntries(fields) };
}

export function readReport(frame: Buffer, encoding: Encoding): Report {
  const body = new BodyReader(frame);
  const report: Record<string, string> = {};
  for (let code = body.byte(); code !== '\0'; code = body.byte()) report[code] = encoding.decode(body.string());
  return report;
}

export function writeReport(type: 'E' | 'N', report: Report, encoding: Encoding): Buffer {
  const writer = new FrameWriter(type);
  for (const [code, value] of Object.entries(report)) {
    if (value !== undefined) writer.byte(code).string(encoding.encodeLossily(value.replaceAll('\0', '\\0')));
  }
  return writer.byte('\0').end();
}

export function isFatal(report: Report): boolean {
  return report.V === 'FATAL' || report.V === 'PANIC';
}
