import type { Node } from 'libpg-query';
import { range } from '../../../engine/tiling/box.ts';

export function sourceName(at: number): string {
  return `mda ${at}`;
}

/** A query in FROM whose columns are named by `sourceName`. */
export function sourceTable(query: Node, columns: number): Node {
  const colnames = range(columns).map((at) => ({ String: { sval: sourceName(at) } }));
  return { RangeSubselect: { subquery: query, alias: { aliasname: 'mda source', colnames } } };
}
