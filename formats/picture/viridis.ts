export type Color = readonly [red: number, green: number, blue: number];

/** Evenly spaced stops of viridis (public domain), in which equal steps look equal, also in grey. */
const STOPS = [0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725];

function channels(packed: number): Color {
  return [packed >> 16, (packed >> 8) & 255, packed & 255];
}

/** The colour at a share from 0 to 1. */
export function viridis(share: number): Color {
  const place = Math.min(1, Math.max(0, share)) * (STOPS.length - 1);
  const stop = Math.min(STOPS.length - 2, Math.floor(place));
  const [from, to] = [channels(STOPS[stop]), channels(STOPS[stop + 1])];
  const mix = (channel: number): number => Math.round(from[channel] + (to[channel] - from[channel]) * (place - stop));
  return [mix(0), mix(1), mix(2)];
}

/** For the lines of several attributes. They can be told apart with the common kinds of colour blindness. */
export const LINE_COLORS: readonly Color[] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9].map(channels);
