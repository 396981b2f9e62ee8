import { keyedCodec } from './keyed-codec.ts';
import { packBlocks, unpackBlock } from './packed-blocks.ts';

/** Prediction from neighbours, then bit-packing in groups of 16. A unit a block. */
export const packed = keyedCodec({
  name: 'packed',
  encode: ({ frames }, { keys }) => packBlocks(frames, keys),
  open: (stored) => ({
    readLanes: (frame, valid, until) => unpackBlock(stored.unit(frame + 1), valid, until),
  }),
});
