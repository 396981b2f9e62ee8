import type { Value } from '../../storage/schema.ts';

/** A write met a cell that exists already. */
export class DuplicateCell extends Error {
  constructor(readonly labels: readonly Value[]) {
    super('duplicate cell');
  }
}

/** A write would leave a null in an attribute that must have none. */
export class NullCell extends Error {
  constructor(readonly attribute: number) {
    super('null cell');
  }
}
