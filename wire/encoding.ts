import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { DatabaseError } from '../codecs/database-error.ts';

/** Converts between strings and the bytes of a session's `client_encoding`. */
export interface Encoding {
  decode(bytes: Buffer): string;
  /** Null unless the bytes are valid and convert back to themselves. */
  decodeExactly(bytes: Buffer): string | null;
  /** Fails for a character that the encoding lacks. */
  encode(text: string): Buffer;
  encodeLossily(text: string): Buffer;
}

function refuseZero(text: string): string {
  if (text.includes('\0')) throw new DatabaseError('22021', 'invalid byte sequence for encoding "UTF8": 0x00');
  return text;
}

export const UTF8: Encoding = {
  decode: (bytes) => bytes.toString(),
  decodeExactly: (bytes) => (isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : null),
  encode: (text) => Buffer.from(refuseZero(text)),
  encodeLossily: (text) => Buffer.from(text),
};

/** PostgreSQL's names that iconv knows by another. */
const ICONV_NAMES: Readonly<Record<string, string>> = { UHC: 'cp949', WIN866: 'cp866', EUC_CN: 'gb2312' };

function converting(name: string): Encoding {
  const wanted = ICONV_NAMES[name] ?? name;
  const codec = iconv.encodingExists(wanted) ? wanted : 'ascii';
  const decode = (bytes: Buffer): string => iconv.decode(bytes, codec);
  const encodeLossily = (text: string): Buffer => iconv.encode(text, codec);
  return {
    decode,
    encodeLossily,
    decodeExactly(bytes) {
      if (bytes.includes(0)) return null;
      const text = decode(bytes);
      return isAscii(bytes) || (!text.includes('\ufffd') && encodeLossily(text).equals(bytes)) ? text : null;
    },
    encode(text) {
      const bytes = encodeLossily(refuseZero(text));
      if (decode(bytes) === text) return bytes;
      throw new DatabaseError('22P05', `a character has no equivalent in encoding "${name}"`, {
        hint: "Use SET client_encoding = 'UTF8'.",
      });
    },
  };
}

/** `name` is as the host reports it. SQL_ASCII asks for no conversion, and the host's database is UTF-8. */
export function encodingNamed(name: string): Encoding {
  return name === 'UTF8' || name === 'UNICODE' || name === 'SQL_ASCII' ? UTF8 : converting(name);
}
