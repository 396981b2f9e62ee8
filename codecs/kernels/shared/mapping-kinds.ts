// The numbers of MAPPING_KINDS in mapping.ts. `scale` and `offset` mean, for each kind:
/** The key is the value. */
export const INTEGER = 0;
/** key / scale, in the cell's own precision. */
export const DECIMAL = 1;
/** key * scale + offset, in double precision. */
export const AFFINE = 2;
/** key * scale + offset, with each step rounded to single precision. */
export const AFFINE_SINGLE = 3;
/** The float's bits in its own order, without `scale` low bits that are zero throughout. */
export const BITS = 4;
/** The key is an index into a table of cells. */
export const DICTIONARY = 5;
