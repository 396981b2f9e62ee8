import { existsSync, readdirSync } from 'node:fs';
import { join, parse, sep } from 'node:path';
import { DatabaseError } from '../codecs/database-error.ts';

const WILDCARD = /[*?[]/;

function matcherOf(segment: string): RegExp {
  const source = segment.replace(/\*+|\?|\[!?[^\]]+\]|[^\w]/g, (token) => {
    if (token.startsWith('*')) return '.*';
    if (token === '?') return '.';
    if (token.length === 1) return `\\${token}`;
    return token.replaceAll('\\', '\\\\').replace(/^\[!/, '[^');
  });
  try {
    return new RegExp(`^${source}$`, 's');
  } catch {
    throw new DatabaseError('22023', `"${segment}" is not a valid file pattern`, { hint: 'Use *, ? and [0-9].' });
  }
}

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/**
 * The paths that match an absolute pattern with `*`, `?` or `[a-z]` in any of its parts, sorted. A path without
 * wildcards, or one that exists as it is spelled, stands for itself. `permit` may throw: it sees each folder before it
 * is listed, so that a pattern reveals nothing about forbidden ones. The caller still checks the results.
 */
export function expandGlob(pattern: string, permit: (folder: string) => void = () => {}): string[] {
  if (!WILDCARD.test(pattern) || existsSync(pattern)) return [pattern];
  const { root } = parse(pattern);
  let paths = [root];
  for (const segment of pattern.slice(root.length).split(sep)) {
    if (!WILDCARD.test(segment)) {
      paths = paths.map((path) => join(path, segment));
      continue;
    }
    const matcher = matcherOf(segment);
    paths = paths.flatMap((folder) => {
      permit(folder);
      return entriesOf(folder)
        .filter((name) => matcher.test(name) && (segment.startsWith('.') || !name.startsWith('.')))
        .map((name) => join(folder, name));
    });
  }
  const found = paths.filter((path) => existsSync(path));
  if (found.length === 0) throw new DatabaseError('58P01', `no file matches "${pattern}"`);
  return found;
}
