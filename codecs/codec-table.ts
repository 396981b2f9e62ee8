import { binned } from './binned.ts';
import type { Codec } from './codec.ts';
import { modelled } from './modelled.ts';
import { packed } from './packed.ts';
import { plain } from './plain.ts';
import { shuffled } from './shuffled.ts';
import { wavelet } from './wavelet.ts';
import { waveletHuffman } from './wavelet-huffman.ts';

/** A codec's place here is stored with each chunk, so new ones go at the end. */
export const CODECS: readonly Codec[] = [plain, packed, wavelet, waveletHuffman, binned, modelled, shuffled];
