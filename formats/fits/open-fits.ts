import { cellsOf } from '../../codecs/column.ts';
import type { BinaryFile } from '../bytes/binary-file.ts';
import { contiguousGrain, contiguousReader } from '../bytes/contiguous-reader.ts';
import {
  type Dataset,
  type NumberProperty,
  numberProperty,
  type Properties,
  parseNumber,
  textProperty,
  type Variable,
} from '../dataset.ts';
import { damaged } from '../file-error.ts';
import { sqlName } from '../sql-name.ts';
import { type StoredType, storedType } from '../stored-type.ts';

const BLOCK = 2880;
const CARD = 80;
const MOST_HEADER_BLOCKS = 10_000;
const STRUCTURE = /^(SIMPLE|XTENSION|EXTEND|BITPIX|NAXIS\d*|PCOUNT|GCOUNT|BSCALE|BZERO|BLANK|CHECKSUM|DATASUM)$/;

function cardValue(field: string): string | NumberProperty {
  const text = /^\s*'((?:[^']|'')*)'/.exec(field);
  if (text) return text[1].replaceAll("''", "'").trimEnd();
  const bare = field.split('/')[0].trim();
  const number = parseNumber(bare.replace(/d/i, 'e'));
  return number === undefined ? bare : { values: [number] };
}

function readCards(file: BinaryFile, start: number): { cards: Properties; end: number } {
  const cards = new Map<string, string | NumberProperty>();
  for (let block = 0; block < MOST_HEADER_BLOCKS; block++) {
    const text = file.read(start + block * BLOCK, BLOCK).toString('latin1');
    for (let at = 0; at < BLOCK; at += CARD) {
      const key = text.slice(at, at + 8).trim();
      if (key === 'END') return { cards, end: start + (block + 1) * BLOCK };
      if (text[at + 8] === '=' && !cards.has(key)) cards.set(key, cardValue(text.slice(at + 9, at + CARD)));
    }
  }
  throw damaged('its header never ends');
}

function count(cards: Properties, key: string, fallback?: number): number {
  const value = Number(numberProperty(cards, key)?.values[0] ?? fallback);
  if (!Number.isInteger(value) || (value < 0 && key !== 'BITPIX')) throw damaged(`its header has no valid ${key}`);
  return value;
}

function imageOf(file: BinaryFile, cards: Properties, offset: number, shape: number[], path: string): Variable {
  const bits = count(cards, 'BITPIX');
  const stored = storedType(bits < 0 ? `float${-bits}` : bits === 8 ? 'uint8' : `int${bits}`);
  if (!stored || stored === 'float16') throw damaged(`its header has the unknown BITPIX ${bits}`);
  const itemBytes = Math.abs(bits) / 8;
  const readStored = contiguousReader(file, { offset, shape, itemBytes, bigEndian: true });
  const [scale, zero, blank] = ['BSCALE', 'BZERO', 'BLANK'].map((key) => numberProperty(cards, key)?.values[0]);
  // FITS has one signedness for each width, and spells the other as an offset of half the range.
  const isFlipped = bits > 0 && Number(scale ?? 1) === 1 && Number(zero) === (bits === 8 ? -128 : 2 ** (bits - 1));
  const flipped = (bits === 8 ? 'int8' : `u${stored}`) as StoredType;
  const properties = new Map<string, string | NumberProperty>([['units', textProperty(cards, 'BUNIT') ?? '']]);
  if (!isFlipped && (Number(scale ?? 1) !== 1 || Number(zero ?? 0) !== 0)) {
    properties.set('scale_factor', { values: [scale ?? 1] }).set('add_offset', { values: [zero ?? 0] });
  }
  const hasBlank = bits > 0 && Number.isInteger(Number(blank));
  return {
    kind: 'number',
    path,
    dimensions: shape.map(() => null),
    shape,
    properties,
    type: isFlipped ? flipped : stored,
    grain: contiguousGrain(shape),
    markers: hasBlank ? [BigInt(blank ?? 0) + BigInt(isFlipped ? (zero ?? 0) : 0)] : [],
    async read(box) {
      const bytes = await readStored(box);
      if (isFlipped) for (let top = itemBytes - 1; top < bytes.length; top += itemBytes) bytes[top] ^= 128;
      return bytes;
    },
  };
}

function whyNoImage(cards: Properties): string | null {
  if (cards.get('ZIMAGE') === 'T') return 'it is a tile-compressed image, which funpack can expand';
  if (cards.get('GROUPS') === 'T') return 'it holds random groups';
  return (cards.get('XTENSION') ?? 'IMAGE') === 'IMAGE' ? null : 'it is a table';
}

/** The primary image is `value`; the image of an extension is `NAME/value`. */
export function openFits(file: BinaryFile): Dataset {
  const variables: Variable[] = [];
  const taken = new Set<string>();
  let primary: Properties | undefined;
  for (let start = 0, unit = 0; unit === 0 || file.peek(start, 8).toString('latin1') === 'XTENSION'; unit++) {
    const { cards, end } = readCards(file, start);
    primary ??= cards;
    const rank = count(cards, 'NAXIS');
    if (rank > 999) throw damaged(`its header claims ${rank} axes`);
    const shape = Array.from({ length: rank }, (_, axis) => count(cards, `NAXIS${rank - axis}`));
    const cells = rank === 0 ? 0 : cellsOf(cards.get('GROUPS') === 'T' ? shape.slice(0, -1) : shape);
    const items = count(cards, 'GCOUNT', 1) * (count(cards, 'PCOUNT', 0) + cells);
    start = end + Math.ceil((items * Math.abs(count(cards, 'BITPIX'))) / 8 / BLOCK) * BLOCK;
    if (cells === 0) continue;
    const path = unit === 0 ? 'value' : `${sqlName(textProperty(cards, 'EXTNAME') || `hdu_${unit}`, taken)}/value`;
    const reason = whyNoImage(cards);
    if (reason === null) variables.push(imageOf(file, cards, end, shape, path));
    else
      variables.push({ kind: 'unreadable', path, dimensions: shape.map(() => null), shape, properties: cards, reason });
  }
  const properties = new Map([...(primary ?? [])].filter(([key]) => !STRUCTURE.test(key)));
  return { variables, properties, close: () => file.close() };
}
