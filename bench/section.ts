import type { Bench } from './bench.ts';

/** Each file in sections/ exports one as `section`. The file's name selects it on the command line. */
export interface Section {
  readonly title: string;
  /** Sections run, and stand on the page, in ascending order. */
  readonly order: number;
  /** Gives the Markdown that goes under the title. Throws if an answer is wrong. */
  run(bench: Bench): Promise<string>;
}
