import { DatabaseError } from '../../codecs/database-error.ts';
import type { ArrayColumn } from './relation.ts';

/** One step of one array, as `mda_private.state` reports it. */
export interface State {
  readonly step: number;
  readonly version: number;
  /** The step at which the manifest's ref begins. Each step after it adds a suffix. */
  readonly base: number;
  /** Names the step uniquely, which its number does not: a rollback frees that. */
  readonly seal: string;
  readonly suffixBytes: number;
  readonly cells: number;
  /** The column number of each of the manifest's dimensions and attributes. */
  readonly dimensions: readonly number[];
  readonly attributes: readonly number[];
  /** The table's columns now, in any order. */
  readonly numbers: readonly number[];
  readonly names: readonly string[];
}

export interface NumberedColumn extends ArrayColumn {
  readonly number: number;
}

/** The table's columns that the step holds, in the table's order. */
export function heldColumns(state: State): NumberedColumn[] {
  const columns = state.numbers.flatMap((number, at): NumberedColumn[] => {
    const name = state.names[at];
    const dimension = state.dimensions.indexOf(number);
    if (dimension >= 0) return [{ name, number, role: 'dimension', index: dimension }];
    const attribute = state.attributes.indexOf(number);
    return attribute >= 0 ? [{ name, number, role: 'attribute', index: attribute }] : [];
  });
  return columns.sort((a, b) => a.number - b.number);
}

/** The columns of the newest step, which holds exactly the table's. */
export function currentColumns(state: State, array: string): NumberedColumn[] {
  const columns = heldColumns(state);
  if (columns.length !== state.numbers.length || columns.length !== state.dimensions.length + state.attributes.length) {
    throw new DatabaseError('55000', `the columns of array "${array}" were changed without Orthant's knowledge`, {
      hint: 'Copy its last version with CREATE TABLE ... USING mdarray AS SELECT * FROM as_of(...), then drop it.',
    });
  }
  return columns;
}
