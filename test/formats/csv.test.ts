import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import type { CsvOptions } from '../../formats/csv/csv-options.ts';
import { openCsv } from '../../formats/csv/open-csv.ts';
import { useFolder } from '../support/temporary-folder.ts';

const folder = useFolder();

/** The header with its types, then the rows as PostgreSQL gets them. */
async function read(content: string | Buffer, options: Partial<CsvOptions> = {}) {
  const path = join(folder, 'cells.csv');
  writeFileSync(path, content);
  const table = await openCsv(path, { dimensions: ['day'], ...options });
  let text = `${table.columns.map(({ name, type }) => `${name} ${type}`)}\n`;
  for await (const piece of table.copyData()) text += piece;
  return text;
}

const CLEAN = 'day,city,sst\n2024-01-31,Köln,1234.5\n2024-02-01,Oslo,\n';
const EXPECTED = 'day date,city text,sst float8\n2024-01-31\tKöln\t1234.5\n2024-02-01\tOslo\t\\N\n';
const dated = (first: string, second: string) => CLEAN.replace('2024-01-31', first).replace('2024-02-01', second);

test.each<[string, string | Buffer]>([
  ['clean', CLEAN],
  ['semicolons and decimal commas', CLEAN.replaceAll(',', ';').replace('1234.5', '1.234,5')],
  ['tabs', CLEAN.replaceAll(',', '\t')],
  ['columns of spaces', 'day   city  sst\n 2024-01-31  Köln  1234.5\n 2024-02-01  Oslo  NA\n'],
  ['quotes and a separator of thousands', '"Day", "City" ,"SST"\n"2024-01-31","Köln","1,234.5"\n2024-02-01,Oslo,""'],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['Latin-1', Buffer.from(CLEAN, 'latin1')],
  ['empty rows and an empty column', CLEAN.replaceAll('\n', ',\n\n,,,\n')],
  ['a title, a comment and a repeated header', `sep=,\nTemperature by day, city\n\n${CLEAN}# end\nday,city,sst\n`],
  ['the dimension last', 'city,sst,day\nKöln,1234.5,2024-01-31\nOslo,#N/A,2024-02-01\n'],
  ['day first', dated('31/01/2024', '1/2/2024')],
  ['month first', dated('1/31/2024', '02/01/2024')],
  ['dots', dated('31.01.2024', '01.02.2024')],
  ['named months', dated('"Wed, January 31st, 2024"', '1-Feb-2024')],
])('%s gives the same array', async (_, content) => {
  expect(await read(content)).toBe(EXPECTED);
});

test('types follow from all the values', async () => {
  const content =
    'day,n,big,on,code,note\n2024-01-01T23:30+01:00,1,1,true,007,"a\tb ""c""\nd\\"\n2024-01-02 1:05 PM,-2,3000000000,F,120,NA\n';
  expect(await read(content)).toBe(
    'day timestamp,n int4,big int8,on_ bool,code text,note text\n' +
      '2024-01-01 22:30:00\t1\t1\ttrue\t007\ta\\tb "c"\\nd\\\\\n2024-01-02 13:05:00\t-2\t3000000000\tF\t120\t\\N\n',
  );
  expect(await read('day,v\nNA,1\nZA,2\n')).toBe('day text,v int4\nNA\t1\nZA\t2\n');
});

test.each<[content: string | Buffer, cause: RegExp, flag: string, Partial<CsvOptions>, row: string]>([
  ['day,v\n01/02/2024,1\n', /line 2, day is "01\/02\/2024"/, '--date-order', { dateOrder: 'mdy' }, '2024-01-02\t1'],
  ['day,v\n24-02-03,1\n', /could be/, '--date-order', { dateOrder: 'ymd' }, '2024-02-03\t1'],
  ['day;v\n1;1.234\n', /could be 1.234 or 1234/, '--decimal', { decimal: ',' }, '1\t1234'],
  ['day\tv\n1\t1,234\n', /could be 1234 or 1.234/, '--decimal', { decimal: ',' }, '1\t1.234'],
  ['day,v\n1,n.d.\n2,5\n3,6\n', /line 2, v is "n.d."/, '--null', { nulls: ['n.d.'] }, '1\t\\N'],
  ['day,v\n1,7a\n2,5\n3,5\n', /no number/, '--text', { text: ['v'] }, '1\t7a'],
  [
    Buffer.from('day,v\n1,\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1'),
    /not UTF-8/,
    '--encoding',
    { encoding: 'windows-1251' },
    '1\tМосква',
  ],
  [Buffer.from('day,v\n1,\xc3\xa9\n2,\xe9\n', 'latin1'), /mixes UTF-8/, '--encoding', { encoding: 'utf-8' }, '1\té'],
  ['day:v\n1:2\n', /no header/, '--delimiter', { delimiter: ':' }, '1\t2'],
])('doubt %#: the message names the cause and the flag that settles it', async (content, cause, flag, options, row) => {
  const error = await read(content).catch((failure) => failure);
  expect(error.message).toMatch(cause);
  expect(error.fields.hint).toContain(flag);
  expect((await read(content, options)).split('\n')[1]).toBe(row);
});

test.each([
  ['', /it is empty/],
  ['day,v\n', /no rows/],
  ['PK\x03\x04', /a ZIP archive/],
  ['date,v\n1,2\n', /no column "day"/],
  ['day,v\n1,2\n2,3,5\n', /line 3 has 3 fields, and the header has 2/],
  ['day,v\n1,2\n2', /line 3 has 1 field/],
  ['day,v\n1,"2\n2,3\n', /quote on line 2 is never closed/],
  ['day,v\n1,2\n,3\n', /line 3, the dimension day has no value/],
])('%j is refused', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test('a compressed file is not taken for text in another encoding', async () => {
  await expect(read(gzipSync(CLEAN))).rejects.toThrow(/compressed as a whole/);
});

test('the hint on dimensions shows the first header, whatever commas the rows hold', async () => {
  const error = await read('day\tnote\n1\ta, b\n2\tc, d\n', { dimensions: [] }).catch((failure) => failure);
  expect(error.fields.hint).toContain('Line 1 has the columns "day", "note"');
});
