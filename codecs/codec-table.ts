import type { Codec } from './codec.ts';
import { packed } from './packed.ts';
import { plain } from './plain.ts';

/** A codec's place here is stored with each chunk, so new ones go at the end. */
export const CODECS: readonly Codec[] = [plain, packed];
