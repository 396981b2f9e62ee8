import { type ScanToken, scanSync } from 'libpg-query';

/** A statement's tokens outside all parentheses, without comments. Their offsets count UTF-8 bytes. */
export function outerTokens(text: string): ScanToken[] {
  // The library hands its tokens over as JSON, in which it leaves control characters unescaped.
  const harmless = text.replace(/\p{Cc}/gu, (sign) => (sign >= ' ' || '\n\r'.includes(sign) ? sign : ' '));
  let depth = 0;
  return scanSync(harmless).tokens.filter(({ text: word, tokenName }) => {
    if (word === ')') depth--;
    const outermost = depth === 0;
    if (word === '(') depth++;
    return outermost && !tokenName.endsWith('COMMENT');
  });
}
