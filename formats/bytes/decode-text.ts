const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** Text up to its first zero byte. Older files hold Latin-1 without saying so. */
export function decodeText(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  const text = end < 0 ? bytes : bytes.subarray(0, end);
  try {
    return UTF8.decode(text);
  } catch {
    return Buffer.from(text).toString('latin1');
  }
}

/** Strings that are padded to one width. */
export function decodeTexts(bytes: Uint8Array, width: number): string[] {
  return Array.from({ length: width === 0 ? 0 : bytes.length / width }, (_, index) =>
    decodeText(bytes.subarray(index * width, (index + 1) * width)).trimEnd(),
  );
}
