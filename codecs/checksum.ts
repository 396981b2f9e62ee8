import { addressOf, kernelModule, withScratch } from './kernel-memory.ts';

const kernel = kernelModule<{ checksum(address: number, length: number): number }>('checksum');

export function checksum(bytes: Uint8Array): number {
  return withScratch(() => kernel().checksum(addressOf(bytes), bytes.length) >>> 0);
}
