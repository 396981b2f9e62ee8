// The tables are those of RFC 3454: C.1.2, B.1, and what SASLprep prohibits, where pictographs stand for the characters
// that came after Unicode 3.2.
const SPACES = /[\p{Zs}\u200b]/gu;
const IGNORED = /\u00ad|\u034f|\u1806|[\u180b-\u180d]|\u200c|\u200d|\u2060|[\ufe00-\ufe0f]|\ufeff/g;
const PROHIBITED = /[\p{C}\p{Zl}\p{Zp}\ufffc\ufffd\u{1f000}-\u{1ffff}]/u;

/** The form of a password that SCRAM hashes. As in PostgreSQL, one that RFC 4013 prohibits is taken as it is. */
export function saslPrep(password: string): string {
  const mapped = password.replace(SPACES, ' ').replace(IGNORED, '');
  return mapped === '' || PROHIBITED.test(mapped) ? password : mapped.normalize('NFKC');
}
