/** What the values of a column or an expression may be, over the cells of a box that exist. */
export interface Bounds {
  /** Of the values other than NaN. With no such value, min > max. */
  readonly min: number;
  readonly max: number;
  readonly nan: boolean;
  readonly nulls: boolean;
  /** Present only in an exact survey, and then the fields above are exact too. */
  readonly totals?: { readonly count: number; readonly sum: number };
}

/** What summaries tell of a box. It errs on the side of "may": work is skipped only on proof. */
export interface Survey {
  /** Present where the summaries cover just the cells of the box that exist. */
  readonly exact?: { readonly cells: number; readonly blocks: number };
  readonly columns: readonly Bounds[];
}

export const ANY_VALUE: Bounds = { min: -Infinity, max: Infinity, nan: true, nulls: true };
export const ONLY_NULL: Bounds = { min: Infinity, max: -Infinity, nan: false, nulls: true };

/** Says only that cells may exist. */
export function unknownSurvey(columns: number): Survey {
  return { columns: new Array<Bounds>(columns).fill(ANY_VALUE) };
}

export function withoutTotals(bounds: Bounds, nulls = bounds.nulls): Bounds {
  return { min: bounds.min, max: bounds.max, nan: bounds.nan, nulls };
}

/** The survey of some of the cells, or of repeats of them. `nulls` adds cells that are null throughout. */
export function loosen(survey: Survey, nulls = false): Survey {
  return { columns: survey.columns.map((bounds) => withoutTotals(bounds, nulls || bounds.nulls)) };
}

export function unite(a: Bounds, b: Bounds): Bounds {
  return { min: Math.min(a.min, b.min), max: Math.max(a.max, b.max), nan: a.nan || b.nan, nulls: a.nulls || b.nulls };
}

export function hasValue(bounds: Bounds): boolean {
  return bounds.nan || bounds.min <= bounds.max;
}
