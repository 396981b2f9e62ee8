import type { ByteReader } from '../codecs/byte-reader.ts';
import type { ByteWriter } from '../codecs/byte-writer.ts';
import { checksum } from '../codecs/checksum.ts';
import type { Part, Pointer } from './chunk-record.ts';
import { damagedFile } from './damaged-file.ts';
import type { FileStore } from './file-store.ts';

export function isPointer(part: Part): part is Pointer {
  return !(part instanceof Uint8Array);
}

export function readInto(store: FileStore, pointer: Pointer, target: Uint8Array): void {
  const { file, offset, length } = pointer;
  store.read(file, offset, target);
  if (checksum(target) !== pointer.checksum) {
    throw damagedFile(store.locate(file), `The ${length} bytes from offset ${offset} do not match their checksum.`);
  }
}

/** Verifies the checksum. */
export function readPart(store: FileStore, part: Part): Uint8Array {
  if (!isPointer(part)) return part;
  const bytes = new Uint8Array(part.length);
  readInto(store, part, bytes);
  return bytes;
}

/** The bytes that a part takes beyond the page that names it. */
export function bytesBeyondPage(part: Part | null): number {
  return part && isPointer(part) ? part.length : 0;
}

export function pointerText({ file, offset, length, checksum }: Pointer): string {
  return `${file}:${offset}:${length}:${checksum}`;
}

export function parsePointer(text: string): Pointer {
  const [file, offset, length, checksum] = text.split(':');
  return { file, offset: Number(offset), length: Number(length), checksum: Number(checksum) };
}

/** Writes and reads the parts of one page. A file is spelled out where the page first names it, and then numbered. */
export class PartCoder {
  private readonly files: string[] = [];

  write(writer: ByteWriter, part: Part): void {
    if (!isPointer(part)) {
      writer.count(0).bytes(part);
      return;
    }
    const known = this.files.indexOf(part.file);
    if (known < 0) writer.count(this.files.push(part.file)).text(part.file);
    else writer.count(known + 1);
    writer.count(part.offset).count(part.length).word(part.checksum);
  }

  read(reader: ByteReader): Part {
    const number = reader.count();
    if (number === 0) return reader.bytes().slice();
    if (number > this.files.length) this.files.push(reader.text());
    return { file: this.files[number - 1], offset: reader.count(), length: reader.count(), checksum: reader.word() };
  }
}
