import { GREGORIAN } from '../cf/calendar.ts';
import { DAY, printTimestamp, toTimestamp } from '../cf/calendar-time.ts';

export interface Tick {
  readonly value: number;
  readonly text: string;
}

/** What runs along one side of a picture, or along its colour bar: from the left or the bottom to the other end. */
export interface Scale {
  readonly title: string;
  readonly from: number;
  readonly to: number;
  readonly kind: 'number' | 'integer' | 'time' | { readonly names: readonly string[] };
}

/** Where a value lies on a scale, from 0 to 1. Halving first keeps the largest floats from overflowing. */
export function shareOf({ from, to }: Scale, value: number): number {
  return (value / 2 - from / 2) / (to / 2 - from / 2);
}

function multiples(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(200, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length: count }, (_, index) => (first + index) * step + 0);
}

function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function numberTicks(low: number, high: number, step: number): Tick[] {
  const [fine, coarse] = [step, Math.max(-low, high)].map((size) => Math.floor(Math.log10(size) + 1e-9));
  const isPlain = coarse < 9 && coarse > -5 && fine > -12;
  const print = (value: number): string =>
    isPlain || value === 0
      ? value.toFixed(isPlain ? Math.max(0, -fine) : 0)
      : value.toExponential(Math.min(15, Math.max(0, coarse - fine)));
  return multiples(low, high, step).map((value) => ({ value, text: print(value) }));
}

const CLOCK_STEPS = [
  ...[1, 2, 5, 15, 30, 60, 120, 300, 900, 1800].map((seconds) => seconds * 1e6),
  ...[1, 3, 6, 12, 24, 48, 96, 168, 336].map((hours) => hours * 3600e6),
];
const MONTH = 30.436875 * DAY;

/** Values are microseconds from 2000, as in a timestamp. */
function timeTicks(low: number, high: number, least: number): Tick[] {
  const tick = (value: number, drop: RegExp): Tick => ({
    value,
    text: printTimestamp(BigInt(value)).replace(drop, ''),
  });
  const step = least < 1e5 ? Math.max(1, roundStep(least)) : CLOCK_STEPS.find((size) => size >= least);
  if (step)
    return multiples(low, high, step).map((value) =>
      tick(value, step >= DAY ? / 00:00:00/ : step >= 60e6 ? /:00(?= BC|$)/ : /^$/),
    );
  const months = [1, 2, 3, 6, 12].find((count) => count * MONTH >= least) ?? 12 * roundStep(least / MONTH / 12);
  return multiples(24_000 + low / MONTH - 1, 24_000 + high / MONTH + 1, months)
    .map((count) => ({ year: Math.floor(count / 12), month: (((count % 12) + 12) % 12) + 1, day: 1, microseconds: 0 }))
    .map((time) => tick(Number(toTimestamp(GREGORIAN, time)), months < 12 ? /-01 00:00:00/ : /-01-01 00:00:00/))
    .filter(({ value }) => value >= low && value <= high);
}

/** About `most` round values, at most. */
export function ticksOf({ from, to, kind }: Scale, most: number): Tick[] {
  const [low, high] = [Math.min(from, to), Math.max(from, to)];
  const least = high / most - low / most;
  if (kind === 'time') return timeTicks(low, high, least);
  const ticks = numberTicks(low, high, kind === 'number' ? roundStep(least) : Math.max(1, roundStep(least)));
  return typeof kind === 'string' ? ticks : ticks.map(({ value }) => ({ value, text: kind.names[value] ?? '' }));
}

/** As many ticks as fit side by side in `room`, when a label takes `widthOf` its text. */
export function fittingTicks(scale: Scale, room: number, widthOf: (text: string) => number): Tick[] {
  for (let most = 12; ; most--) {
    const ticks = ticksOf(scale, most);
    const gap =
      ticks.length < 2 ? room : Math.abs(shareOf(scale, ticks[1].value) - shareOf(scale, ticks[0].value)) * room;
    if (most === 1 || ticks.every(({ text }) => widthOf(text) <= gap)) return ticks;
  }
}
