import { damaged } from '../file-error.ts';
import { type AddressSpace, addressAt } from './superblock.ts';

/** Where a dataset's bytes are. `other` leaves finding them to the library. */
export type StorageLayout =
  | { readonly kind: 'contiguous'; readonly address: number }
  | { readonly kind: 'tree'; readonly address: number }
  | { readonly kind: 'external' }
  | { readonly kind: 'other' };

const MESSAGES = { datatype: 3, externalFiles: 7, layout: 8, continuation: 16 };
const MOST_BLOCKS = 10_000;
const SHARED = 2;

/** The bodies of an object header's messages, by type. Those that are kept elsewhere are left out. */
function messagesOf(space: AddressSpace, address: number): Map<number, Buffer> {
  const prefix = space.read(address, 16);
  const isNew = prefix.toString('latin1', 0, 4) === 'OHDR';
  const flags = isNew ? prefix[5] : 0;
  const blocks: [address: number, length: number][] = [[address + 16, prefix.readUInt32LE(8)]];
  if (isNew) {
    const sizeAt = address + 6 + (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0);
    const width = 1 << (flags & 3);
    blocks[0] = [sizeAt + width, space.read(sizeAt, width).readUIntLE(0, Math.min(width, 6))];
  }
  const headerBytes = isNew ? (flags & 4 ? 6 : 4) : 8;
  const messages = new Map<number, Buffer>();
  for (const [start, length] of blocks) {
    if (blocks.length > MOST_BLOCKS) throw damaged('the header of a dataset never ends');
    const block = space.read(start, length);
    for (let at = 0; at + headerBytes <= length; ) {
      const type = isNew ? block[at] : block.readUInt16LE(at);
      const isShared = (block[at + (isNew ? 3 : 4)] & SHARED) !== 0;
      const body = block.subarray(at + headerBytes, at + headerBytes + block.readUInt16LE(at + (isNew ? 1 : 2)));
      at += headerBytes + body.length;
      if (!isShared) messages.set(type, body);
      if (type !== MESSAGES.continuation) continue;
      // A new continuation has a signature before its messages and a checksum after them.
      const frame = isNew ? 4 : 0;
      blocks.push([Number(body.readBigUInt64LE(0)) + frame, Number(body.readBigUInt64LE(8)) - 2 * frame]);
    }
  }
  return messages;
}

function layoutOf(messages: ReadonlyMap<number, Buffer>): StorageLayout {
  if (messages.has(MESSAGES.externalFiles)) return { kind: 'external' };
  const layout = messages.get(MESSAGES.layout);
  if (layout === undefined) return { kind: 'other' };
  const [version, layoutClass] = layout;
  const contiguous = version >= 3 && layoutClass === 1 ? addressAt(layout, 2) : null;
  if (contiguous !== null) return { kind: 'contiguous', address: contiguous };
  const tree = version === 3 && layoutClass === 2 ? addressAt(layout, 3) : null;
  return tree === null ? { kind: 'other' } : { kind: 'tree', address: tree };
}

/** What the library does not tell about a dataset. A type that is described elsewhere has no `datatype`. */
export function objectHeader(
  space: AddressSpace | null,
  address: number,
): { layout: StorageLayout; datatype?: Buffer } {
  if (space === null) return { layout: { kind: 'other' } };
  const messages = messagesOf(space, address);
  return { layout: layoutOf(messages), datatype: messages.get(MESSAGES.datatype) };
}
