import type { CopyStmt } from 'libpg-query';
import { DatabaseError } from '../../codecs/database-error.ts';
import { WRITERS, type Writer } from '../../formats/export/writers.ts';
import type { PictureOptions } from '../../formats/picture/picture-options.ts';
import { as } from '../../sql/tree.ts';
import { optionText } from '../commands/define/array-options.ts';

export interface ExportOptions extends PictureOptions {
  readonly writer: Writer;
  /** For a query that is no array by itself. */
  readonly dimensions?: readonly string[];
}

const ROW_FORMATS = ['text', 'csv', 'binary'];
const SIZES = { png: [200, 4096], terminal: [20, 1000] };

/** Null for PostgreSQL's own formats. */
export function exportOptionsOf({ options = [], is_program: isProgram }: CopyStmt): ExportOptions | null {
  const entries = options
    .flatMap((node) => as(node, 'DefElem') ?? [])
    .map((option) => [option.defname ?? '', optionText(option)] as const);
  const given = new Map(entries);
  const format = given.get('format') ?? 'text';
  if (ROW_FORMATS.includes(format)) return null;
  const writer = WRITERS.get(format);
  if (!writer) {
    throw new DatabaseError('22023', `COPY format "${format}" not recognized`, {
      hint: `The formats are ${[...ROW_FORMATS, ...WRITERS.keys()].join(', ')}.`,
    });
  }
  if (isProgram)
    throw new DatabaseError('0A000', `COPY TO PROGRAM cannot write ${format}`, {
      hint: "Use psql's \\copy ... TO PROGRAM.",
    });
  if (given.size < entries.length) throw new DatabaseError('42601', 'conflicting or redundant options');
  const known = [
    'format',
    'dimensions',
    ...(writer.isPicture ? ['width', 'height'] : []),
    ...(format === 'terminal' ? ['color'] : []),
  ];
  const unknown = entries.find(([name]) => !known.includes(name));
  if (unknown) {
    throw new DatabaseError('42601', `option "${unknown[0]}" not recognized for format ${format}`, {
      hint: `Its options are ${known.join(', ')}.`,
    });
  }
  const [width, height] = ['width', 'height'].map((name) => {
    const [least, most] = format === 'png' ? SIZES.png : SIZES.terminal;
    const size = given.has(name) ? Number(given.get(name)) : undefined;
    if (size === undefined || (Number.isInteger(size) && size >= least && size <= most)) return size;
    throw new DatabaseError('22023', `${name} must be a whole number from ${least} to ${most}`);
  });
  const dimensions = given
    .get('dimensions')
    ?.split(',')
    .map((name) => name.trim());
  return { writer, width, height, dimensions, color: !/^(false|off|0)$/i.test(given.get('color') ?? '') };
}
