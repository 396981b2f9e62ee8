import { writeFile } from 'node:fs/promises';
import { wholeBox } from '../../codecs/column.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import { slabShape, tilesOf } from '../bytes/layout.ts';
import { GREGORIAN } from '../cf/calendar.ts';
import { chooseStorage, type Storage } from '../export/choose-storage.ts';
import { encodeCells } from '../export/encode-cells.ts';
import { isTime } from '../export/encode-times.ts';
import { cellsPerRead, type ExportSource, type Survey, shapeOf } from '../export/export-source.ts';
import { preferredType } from '../export/file-column.ts';
import { numericForm } from '../export/file-variables.ts';
import { isFloat } from '../stored-type.ts';
import { printDtype } from './dtype.ts';

const ALIGNMENT = 64;

function headerOf(description: string, shape: readonly number[]): Buffer {
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const text = `{'descr': '${description}', 'fortran_order': False, 'shape': (${sizes}), }`;
  const length = Math.ceil((text.length + 11) / ALIGNMENT) * ALIGNMENT - 10;
  const header = Buffer.from(`\x93NUMPY\x01\0\0\0${text.padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length, 8);
  return header;
}

/** NumPy has no marker for a missing cell but NaN and NaT. */
function storageOf(source: ExportSource, survey: Survey): Storage {
  const [attribute] = source.attributes;
  const type = preferredType(attribute);
  if (isTime(attribute.type)) return { type, marker: -(2n ** 63n) };
  if (isFloat(type)) return { type, marker: Number.NaN };
  if (!survey.hasNull) return chooseStorage(type, survey, undefined, false);
  if (survey.range?.some((end) => end > 2 ** 53 || end < -(2 ** 53))) {
    throw new DatabaseError('22003', `${attribute.name} has NULLs, and integers that a float cannot hold exactly`, {
      hint: 'Replace the NULLs with coalesce(), or export as NetCDF.',
    });
  }
  source.notice(`${attribute.name} has NULLs, so it is written as float64 with NaN`);
  return { type: 'float64', marker: Number.NaN };
}

export async function writeNpy(source: ExportSource, path: string): Promise<void> {
  const [attribute, ...others] = source.attributes;
  if (others.length > 0 || attribute.dictionary) {
    const dimensions = source.dimensions.map(({ name }) => `${name}, `).join('');
    throw new DatabaseError('22023', 'a NumPy file holds one column of numbers', {
      hint: `Choose one, as in: SELECT ${dimensions}${attribute.name} FROM ...`,
    });
  }
  const { survey, convert } = numericForm(attribute, (await source.survey())[0], GREGORIAN);
  const storage = storageOf(source, survey);
  const shape = shapeOf(source);
  async function* pieces(): AsyncGenerator<Uint8Array> {
    yield headerOf(isTime(attribute.type) ? '<M8[us]' : printDtype(storage.type), shape);
    for (const box of tilesOf(wholeBox(shape), slabShape(shape, cellsPerRead(source)))) {
      yield encodeCells(attribute.name, convert((await source.read(box))[0]), storage);
    }
  }
  await writeFile(path, pieces(), { flag: 'wx' });
}
