import { createReadStream } from 'node:fs';
import iconv from 'iconv-lite';
import { foreignFile } from '../foreign-file.ts';
import { csvFault } from './csv-options.ts';

const MARKS: readonly (readonly [RegExp, encoding: string])[] = [
  [/^\xff\xfe\0\0|^[^\0]\0\0\0/, 'utf-32le'],
  [/^\0\0\xfe\xff|^\0\0\0[^\0]/, 'utf-32be'],
  [/^\xff\xfe|^([^\0]\0){2}/, 'utf-16le'],
  [/^\xfe\xff|^(\0[^\0]){2}/, 'utf-16be'],
];

/** Western words have accents here and there, while other scripts have nothing else. DOS and Macintosh put letters low. */
const NOT_WESTERN =
  /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[a-z][\x81-\x89\x8b\x94\x98\x99\x9b][a-z]|[a-z][\xa1-\xb1\xb6-\xbf][a-z]/;

/** As Latin-1, the likes of Ã© and â€™, which nobody writes. */
const UTF8_LETTER = /[\xc2-\xc5][\x80-\xbf]|[\xe2\xef][\x80-\xbf]{2}/;

function blocksOf(path: string): AsyncIterable<Buffer> {
  return createReadStream(path, { highWaterMark: 1 << 18 });
}

async function isUtf8(path: string): Promise<boolean> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for await (const block of blocksOf(path)) decoder.decode(block, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

export async function detectEncoding(
  path: string,
  given: string | undefined,
  notice: (message: string) => void,
): Promise<string> {
  if (given !== undefined) {
    if (!iconv.encodingExists(given))
      throw csvFault(`there is no encoding "${given}"`, 'For example: --encoding windows-1250');
    return given;
  }
  for await (const block of blocksOf(path)) {
    const foreign = foreignFile(block.toString('latin1', 0, 64));
    if (foreign) throw foreign;
    const marked = MARKS.find(([pattern]) => pattern.test(block.toString('latin1', 0, 4)));
    if (marked) return marked[1];
    break;
  }
  if (await isUtf8(path)) return 'utf-8';
  for await (const block of blocksOf(path)) {
    const bytes = block.toString('latin1');
    if (UTF8_LETTER.test(bytes)) {
      const hint = 'Save it again in one encoding, or pass --encoding utf-8 to have the other bytes replaced.';
      throw csvFault('it mixes UTF-8 with bytes of another encoding', hint);
    }
    if (!NOT_WESTERN.test(bytes)) continue;
    throw csvFault(
      'it is not UTF-8, and does not look like Latin-1',
      'Name its encoding, as in --encoding windows-1251.',
    );
  }
  notice('the file is not UTF-8, so it is read as Latin-1 (Windows-1252); --encoding names another');
  return 'windows-1252';
}

/** The text in pieces, without its byte-order mark and with every line ending in `\n`. */
export async function* readText(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0]);
  let held = '';
  for await (const block of blocksOf(path)) {
    const text = held + decoder.write(block);
    if (text.includes('\0')) throw csvFault('it holds zero bytes, so it is no text');
    held = text.endsWith('\r') ? '\r' : '';
    yield text.slice(0, text.length - held.length).replace(/\r\n?/g, '\n');
  }
  yield `${decoder.end() ?? ''}\n`;
}
