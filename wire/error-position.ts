import type { Statement } from '../sql/parse.ts';
import type { Report } from './protocol/report.ts';

/** A quoted name, a string, a word or number, or one other character. */
const TOKEN = /"(?:[^"]|"")*"|'(?:[^']|'')*'|[\p{L}\p{N}_$]+|\S/uy;

/** The host counts a pair of surrogates as one character. */
const PAIR = /[\ud800-\udbff][\udc00-\udfff]/g;

const characters = (text: string): number => text.length - (text.match(PAIR)?.length ?? 0);

function indexOfCharacter(text: string, count: number): number {
  let index = count;
  for (const pair of text.matchAll(PAIR)) {
    if (pair.index >= index) break;
    index++;
  }
  return index;
}

/** Where the token at `index` of `sent` stands in `own`, if that is beyond doubt. */
function indexIn(own: string, sent: string, index: number): number | null {
  if (sent === own) return index;
  TOKEN.lastIndex = index;
  const token = TOKEN.exec(sent)?.[0];
  if (token === undefined) return null;
  if (own.startsWith(sent.slice(0, index + token.length))) return index;
  if (own.endsWith(sent.slice(index))) return own.length - (sent.length - index);
  const plain = (text: string): string => text.replaceAll('"', '').toLowerCase();
  const matches = [...own.matchAll(new RegExp(TOKEN, 'gu'))].filter(([other]) => plain(other) === plain(token));
  return matches.length === 1 ? matches[0].index : null;
}

/** Moves a report's position from `sent`, which ran in the statement's place, into the client's text, or drops it. */
export function withOwnPosition(report: Report, sent: string, statement: Statement | null): Report {
  if (report.P === undefined) return report;
  if (!statement) return { ...report, P: undefined };
  if (sent === statement.source) return report;
  const index = indexIn(statement.text, sent, indexOfCharacter(sent, Number(report.P) - 1));
  if (index === null) return { ...report, P: undefined };
  const before = Buffer.from(statement.source).toString('utf8', 0, statement.start) + statement.text.slice(0, index);
  return { ...report, P: String(characters(before) + 1) };
}
