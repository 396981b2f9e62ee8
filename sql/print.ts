import type { Node } from 'libpg-query';
import { DatabaseError } from '../codecs/database-error.ts';
import { parseStatements } from './parse.ts';
import { Printer } from './printer.ts';
import { as, isPositionKey } from './tree.ts';

/** For each byte of the printed text at which a node starts, the node's location in the user's text. */
export type Origins = Map<number, number>;

/** SQL for a statement. The printer has faults, so its output is parsed again and must give the same tree. */
export function print(tree: Node, origins: Origins = new Map()): string {
  try {
    const text = new Printer(tree, { pretty: false }).deparseQuery();
    const statements = parseStatements(text);
    if (statements.length === 1 && same(statements[0].tree, tree, origins)) return text;
  } catch {
    // Reported below, like a wrong print.
  }
  throw new UnprintableError();
}

export class UnprintableError extends DatabaseError {
  constructor() {
    super('0A000', 'this statement uses syntax that cannot be combined with arrays', {
      hint: 'Put the part that reads the array in a view, and use the view here.',
    });
  }
}

export function printExpression(expression: Node): string {
  const targetList = [{ ResTarget: { val: expression } }];
  const text = print({ SelectStmt: { targetList, limitOption: 'LIMIT_OPTION_DEFAULT', op: 'SETOP_NONE' } });
  return text.slice('SELECT '.length);
}

type Fields = Record<string, unknown>;

function same(printed: unknown, original: unknown, origins: Origins): boolean {
  if (typeof printed !== 'object' || typeof original !== 'object' || !printed || !original) {
    // The parser leaves out zero, false and empty fields.
    return printed === original || (isBlank(printed) && isBlank(original));
  }
  const [left, right] = [printed as Fields, original as Fields];
  if (typeof left.location === 'number' && typeof right.location === 'number' && right.location >= 0) {
    origins.set(left.location, right.location);
  }
  for (const key of new Set([...Object.keys(left), ...Object.keys(right)])) {
    if (isPositionKey(key) || key === 'funcformat') continue;
    if (!same(canonical(left, key), canonical(right, key), origins)) return false;
  }
  return true;
}

function isBlank(value: unknown): boolean {
  return !value || (Array.isArray(value) && value.length === 0);
}

/** The grammar qualifies the names that it has keywords for, and flattens chains of AND and OR. */
function canonical(fields: Fields, key: string): unknown {
  const value = fields[key];
  if (key === 'names' || key === 'funcname') {
    const names = value as Node[] | undefined;
    return as(names?.[0], 'String')?.sval === 'pg_catalog' ? names?.slice(1) : names;
  }
  if (key !== 'args' || (fields.boolop !== 'AND_EXPR' && fields.boolop !== 'OR_EXPR')) return value;
  return (value as Node[]).flatMap((operand) => {
    const inner = as(operand, 'BoolExpr');
    return inner?.boolop === fields.boolop ? canonical({ ...inner }, key) : operand;
  });
}
