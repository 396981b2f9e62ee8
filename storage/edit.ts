import type { Box, Column } from '../codecs/column.ts';

/** Some cells, by stored position. Those outside the chunk at hand are passed over. */
export type Place =
  /** The cells of a box, row-major, or those of them whose bit is set in `mask`. */
  | { readonly kind: 'box'; readonly box: Box; readonly mask: Uint8Array | null }
  /** `positions[axis][i]` is where cell i lies. They apply in order. */
  | { readonly kind: 'points'; readonly positions: readonly Int32Array[] };

export type Edit =
  | {
      /** Where the cell exists already, `put` overwrites it and `add` leaves it. */
      readonly kind: 'put' | 'add';
      readonly place: Place;
      /** One an attribute, in step with the place's cells. A null keeps what is there: NULL, in a new cell. */
      readonly columns: readonly (Column | null)[];
    }
  | { readonly kind: 'remove'; readonly place: Place }
  /** Encodes these attributes afresh, as the layout now asks. */
  | { readonly kind: 'recode'; readonly attributes: readonly number[] };
