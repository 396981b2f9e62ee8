import { hasWindows, type Query } from '../bind/query.ts';
import type { Planning } from '../planning.ts';
import { keepDistinctLeaders } from './keep-leaders.ts';
import { pushAggregates } from './push-aggregates.ts';

/** SELECT DISTINCT is a GROUP BY of every column. */
export async function pushDistinct(planning: Planning, query: Query): Promise<Query> {
  if (!query.distinct || hasWindows(query)) return query;
  if (query.distinct.length > 0) return keepDistinctLeaders(planning, query);
  const grouping = { keys: query.columns.map(({ term }) => term), having: [] };
  return pushAggregates(planning, { ...query, grouping, distinct: undefined });
}
