export interface Sample<Answer> {
  readonly milliseconds: number;
  readonly answer: Answer;
}

export interface Timing<Answer = unknown> {
  /** The first run, in milliseconds. */
  readonly cold: number;
  /** The median of the runs after the warm-up. */
  readonly warm: number;
  /** From the last run. */
  readonly answer: Answer;
}

/** Runs in this time after the first are not counted, so that every system's caches and compilers have settled. */
const WARM_UP = 1500;
const BUDGET = 1000;
const FEWEST_RUNS = 3;
const MOST_RUNS = 1000;
/** Warming up makes no difference to a run this long, so it is not repeated. */
const LONG_RUN = 2500;
/** How long two set-ups that take turns warm up, and then how long they are timed. */
const TURNS = 8000;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export async function timeOnce<Answer>(work: () => Answer | Promise<Answer>): Promise<Sample<Answer>> {
  const start = performance.now();
  const answer = await work();
  return { milliseconds: performance.now() - start, answer };
}

/** Repeats work that holds its own stopwatch. */
export async function repeat<Answer>(run: () => Promise<Sample<Answer>>): Promise<Timing<Answer>> {
  let last = await run();
  const cold = last.milliseconds;
  for (const end = performance.now() + WARM_UP; cold < LONG_RUN && performance.now() < end; ) await run();
  const times: number[] = [];
  const start = performance.now();
  while (cold < LONG_RUN && times.length < MOST_RUNS) {
    last = await run();
    times.push(last.milliseconds);
    if (times.length >= FEWEST_RUNS && performance.now() - start > BUDGET) break;
  }
  return { cold, warm: times.length > 0 ? median(times) : cold, answer: last.answer };
}

export function time<Answer>(work: () => Answer | Promise<Answer>): Promise<Timing<Answer>> {
  return repeat(() => timeOnce(work));
}

/** Times set-ups of Orthant against each other. They take turns, so that a slow spell of the machine falls on all. */
export async function timeInTurns<Answer>(works: readonly (() => Promise<Answer>)[]): Promise<Timing<Answer>[]> {
  const takeTurns = async (): Promise<Sample<Answer>[][]> => {
    const samples = works.map((): Sample<Answer>[] => []);
    for (const end = performance.now() + TURNS; performance.now() < end; ) {
      for (const [i, work] of works.entries()) samples[i].push(await timeOnce(work));
    }
    return samples;
  };
  const early = await takeTurns();
  return (await takeTurns()).map((samples, i) => ({
    cold: early[i][0].milliseconds,
    warm: median(samples.map(({ milliseconds }) => milliseconds)),
    answer: samples[samples.length - 1].answer,
  }));
}
