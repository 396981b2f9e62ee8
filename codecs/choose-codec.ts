import type { Codec, Source } from './codec.ts';
import type { Compression } from './compression.ts';
import { packed } from './packed.ts';
import { plain } from './plain.ts';

export interface Encoded {
  readonly codec: Codec;
  readonly units: readonly Uint8Array[];
  /** Whether the units should be deflated as they are stored. */
  readonly deflate: boolean;
}

export function encodeAs(compression: Compression, source: Source): Encoded {
  const codec = compression === 'plain' ? plain : packed;
  return { codec, units: codec.encode(source), deflate: false };
}
