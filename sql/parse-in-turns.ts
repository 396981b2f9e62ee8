// The parser takes over half a second for a megabyte of values, and no other session is served while it runs. So a long
// text is parsed a statement at a time, and a long INSERT a few rows at a time, when they are written.
import type { Node } from 'libpg-query';
import { giveWay } from '../codecs/give-way.ts';
import { type Outline, outlinesOf } from './outline.ts';
import { parseStatements, type Statement } from './parse.ts';
import { as, isPositionKey } from './tree.ts';

const BYTES_PER_TURN = 4096;

/** As `parseStatements`, but an INSERT may have `laterRows`, whose syntax is not checked yet. `bytes` is the UTF-8. */
export async function parseInTurns(source: string, bytes: Buffer, signal: AbortSignal): Promise<Statement[]> {
  const statements: Statement[] = [];
  let turnStart = 0;
  for await (const outline of outlinesOf(source, bytes, signal)) {
    try {
      statements.push(...parseOutlined(source, bytes, outline));
    } catch {
      // Either the statement goes on past its semicolon, or it is wrong.
      const rest = parseOutlined(source, bytes, { start: outline.start, end: bytes.length, cuts: [] });
      return statements.concat(rest);
    }
    if (outline.end - turnStart < BYTES_PER_TURN) continue;
    turnStart = outline.end;
    await giveWay(signal);
  }
  return statements;
}

/** One of a statement's `laterRows`, as items of `valuesLists`. */
export function parseRows(rows: Buffer): Node[] {
  return as(parseStatements(`VALUES (0)${rows}`)[0].tree, 'SelectStmt')?.valuesLists?.slice(1) ?? [];
}

function parseOutlined(source: string, bytes: Buffer, { start, end, cuts }: Outline): Statement[] {
  const inPieces = cuts.length > 2;
  const [from, to] = inPieces ? [cuts[0], cuts[cuts.length - 1]] : [end, end];
  const place = (offset: number): number => start + offset + (start + offset >= from ? to - from : 0);
  return parseStatements(bytes.toString('utf8', start, from) + bytes.toString('utf8', to, end)).map((parsed) => {
    movePositions(parsed.tree, place);
    const statement = { ...parsed, source, start: start + parsed.start };
    if (!inPieces) return statement;
    const laterRows = cuts.slice(1).map((cut, at) => bytes.subarray(cuts[at], cut));
    const ascii = source.length === bytes.length;
    const text = ascii ? source.slice(statement.start, end) : bytes.toString('utf8', statement.start, end);
    return { ...statement, text, laterRows };
  });
}

function movePositions(tree: object, place: (offset: number) => number): void {
  const fields = tree as Record<string, unknown>;
  for (const key in fields) {
    const value = fields[key];
    if (typeof value === 'object' && value !== null) movePositions(value, place);
    else if (typeof value === 'number' && value >= 0 && isPositionKey(key)) fields[key] = place(value);
  }
}
