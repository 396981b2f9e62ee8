// A transform is a list of steps, which wavelet-plan.ts makes. A step splits a band of shape (outer, length, inner)
// along its middle axis into a low and a high band. These are the fields of a step, each a 32-bit word; a band is
// named by its first cell in one arena.
export const WHOLE = 0;
export const LOW = 4;
export const HIGH = 8;
export const OUTER = 12;
export const LENGTH = 16;
export const INNER = 20;
export const STEP_BYTES = 24;

/** How many coefficients share a width. */
export const RUN = 32;

/** Set in a block's first byte, beside the bytes of a lane, where its means may have wrapped. */
export const WRAPS = 16;
