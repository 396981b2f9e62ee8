import type { Statement } from '../sql/parse.ts';
import type { Action } from './action.ts';
import type { Context } from './context.ts';

/** A value of a Bind message, with the type that the host gave it. A string is in text form, bytes are binary. */
export interface Parameter {
  readonly typeOid: number;
  readonly value: string | Uint8Array | null;
}

/** False only where the statement surely passes through, whatever the catalog holds. */
export function mayTouchArrays(_statement: Statement): boolean {
  return false;
}

/** The SQL that the host parses and describes in the statement's place: its own text, wherever the host can. */
export async function standIn(_context: Context, statement: Statement, _types: readonly number[]): Promise<string> {
  return statement.text;
}

/** Called for each Bind, and for each statement of a simple Query just before it runs. */
export async function planStatement(
  _context: Context,
  _statement: Statement,
  _parameters: readonly Parameter[],
): Promise<Action> {
  return { kind: 'pass' };
}
