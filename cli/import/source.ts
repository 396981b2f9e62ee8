/** One array to be imported. */
export interface Source {
  /** Added to the table's name. It is empty for a file's main array. */
  readonly suffix: string;
  /** A SELECT that gives its rows. */
  readonly query: string;
  /** The dimensions' names with commas between, where the query is no array itself. */
  readonly dimensions?: string;
  /** Each attribute's units, by its name. */
  units?(): Promise<ReadonlyMap<string, string | undefined>>;
}
