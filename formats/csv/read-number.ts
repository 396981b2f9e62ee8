import type { DecimalMark } from './csv-options.ts';

const PLAIN = /^-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$/;
const GROUPED: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^-?(?:[1-9]\d{0,2}([,'’\s])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^-?[1-9]\d{0,2}([.'’\s])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};

/** A number as PostgreSQL reads it, or null if the text is none with that decimal mark. */
export function readNumber(given: string, mark: DecimalMark): string | null {
  if (mark === '.' && PLAIN.test(given)) return given;
  const text = given
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/^\+/, '')
    .replace(/[−–]/g, '-')
    .replace(/(?<=[\d.,])[dD](?=[+-]\d+$)/, 'e');
  if (/^-?(inf(inity)?|∞)$/i.test(text)) return text.startsWith('-') ? '-Infinity' : 'Infinity';
  if (GROUPED[mark].test(text)) return text.replace(mark === '.' ? /[^\d.-]/g : /[^\d,-]/g, '').replace(',', '.');
  if (mark === ',' && text.includes('.')) return null;
  const plain = mark === ',' ? text.replace(',', '.') : text;
  return PLAIN.test(plain) ? plain : null;
}
