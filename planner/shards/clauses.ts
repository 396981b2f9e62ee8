import type { Node, SelectStmt } from 'libpg-query';
import { as, namesOf } from '../../sql/tree.ts';
import { columnName } from '../bind/column-name.ts';

/** A star is named `*`. */
export function outputsOf({ targetList = [] }: SelectStmt): { name: string; value: Node }[] {
  return targetList.map((entry) => {
    const { name, val: value = entry } = as(entry, 'ResTarget') ?? {};
    const star = namesOf(as(value, 'ColumnRef')?.fields).at(-1) === '*';
    return { name: star ? '*' : (name ?? columnName(value)), value };
  });
}

/** The output that an item of ORDER BY or GROUP BY means by its number or name, or else the item itself. */
export function resolveOutput(query: SelectStmt, item: Node): Node {
  const outputs = outputsOf(query);
  const number = as(item, 'A_Const')?.ival?.ival;
  if (number)
    return outputs.slice(0, number).some(({ name }) => name === '*') ? item : (outputs[number - 1]?.value ?? item);
  const path = namesOf(as(item, 'ColumnRef')?.fields);
  return (path.length === 1 && outputs.find(({ name }) => name === path[0])?.value) || item;
}

/** The tables and subqueries of FROM. Null unless all its joins are inner ones that name their columns. */
export function innerJoinItems(from: readonly Node[]): Node[] | null {
  const items: Node[] = [];
  for (const item of from) {
    const join = as(item, 'JoinExpr');
    const plain = join?.jointype === 'JOIN_INNER' && !join.isNatural && !join.alias;
    const sides = plain && join.larg && join.rarg ? innerJoinItems([join.larg, join.rarg]) : null;
    if (sides) items.push(...sides);
    else if ('RangeVar' in item || ('RangeSubselect' in item && !item.RangeSubselect.lateral)) items.push(item);
    else return null;
  }
  return items;
}
