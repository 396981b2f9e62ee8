import { deflateRawSync, inflateRawSync } from 'node:zlib';

const SHORTEST_WORTH_TRYING = 96;

/** A tag byte, then the bytes: deflated where that leaves at most `share` of them, else as they are. */
export function squeeze(bytes: Uint8Array, share = 0.9): Uint8Array {
  const deflated = bytes.length < SHORTEST_WORTH_TRYING ? bytes : deflateRawSync(bytes);
  const kept = deflated.length < bytes.length * share ? deflated : bytes;
  const tagged = new Uint8Array(kept.length + 1);
  tagged[0] = kept === bytes ? 0 : 1;
  tagged.set(kept, 1);
  return tagged;
}

export function unsqueeze(tagged: Uint8Array): Uint8Array {
  return tagged[0] === 0 ? tagged.subarray(1) : inflateRawSync(tagged.subarray(1));
}
