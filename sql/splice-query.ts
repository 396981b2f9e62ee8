import { outerTokens } from './outer-tokens.ts';

/**
 * For a COPY, CREATE TABLE AS or CREATE VIEW: a way to put other SQL in the place of its query. The rest keeps the
 * user's own text, since the printer does not keep options as they were.
 */
export function spliceQuery(text: string): (query: string) => string {
  const outer = outerTokens(text);
  const words = outer.map((token) => token.text.toLowerCase());
  const bytes = Buffer.from(text);
  const from = (token: number): string => (token < outer.length ? bytes.toString('utf8', outer[token].start) : '');
  if (words[0] === 'copy') return (query) => `COPY (${query}) ${from(words.indexOf('to'))}`;
  const ending = / with (?:(?:no )?data|(?:local |cascaded )?check option)$/.exec(words.join(' '))?.[0] ?? '';
  const before = bytes.toString('utf8', 0, outer[words.indexOf('as')].end);
  return (query) => `${before} ${query} ${from(words.length + 1 - ending.split(' ').length)}`;
}
