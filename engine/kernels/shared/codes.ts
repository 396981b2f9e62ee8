// The numbers by which JavaScript names types, operators and faults. engine/expressions/codes.ts has the same lists.
export const BOOL = 0;
export const INT2 = 1;
export const INT4 = 2;
export const INT8 = 3;
export const FLOAT4 = 4;
export const FLOAT8 = 5;

export const ADD = 0;
export const SUBTRACT = 1;
export const MULTIPLY = 2;
export const DIVIDE = 3;
export const REMAINDER = 4;

export const NO_FAULT = 0;
export const OUT_OF_RANGE = 1;
export const OVERFLOW = 2;
export const UNDERFLOW = 3;
export const DIVISION_BY_ZERO = 4;
export const NEGATIVE_ROOT = 5;
export const LOG_OF_ZERO = 6;
export const LOG_OF_NEGATIVE = 7;
export const ZERO_TO_NEGATIVE = 8;
export const COMPLEX_POWER = 9;
export const BAD_INPUT = 10;
