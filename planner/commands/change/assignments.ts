import type { MultiAssignRef, Node } from 'libpg-query';
import { columnRef, parseExpression, select, stringLiteral, target } from '../../../sql/template.ts';
import { as } from '../../../sql/tree.ts';
import type { ArrayWrite, WrittenColumn } from '../array-write.ts';
import { sourceName, sourceTable } from '../rows/source-table.ts';

export function defaultOf({ fallback }: WrittenColumn): Node {
  return fallback === null ? stringLiteral(null) : parseExpression(fallback);
}

export function orDefault(value: Node, column: WrittenColumn): Node {
  return as(value, 'SetToDefault') ? defaultOf(column) : value;
}

/** The value that a SET list gives each column, before its cast. The host has checked the list. */
export function assignmentsOf(write: ArrayWrite, targetList: readonly Node[] = []): Map<WrittenColumn, Node> {
  return new Map(
    targetList.map((item) => {
      const { name, val } = as(item, 'ResTarget') ?? {};
      const column = write.column(name) as WrittenColumn;
      const multiple = as(val, 'MultiAssignRef');
      return [column, orDefault(multiple ? memberOf(multiple) : (val as Node), column)];
    }),
  );
}

function memberOf({ source, colno = 1, ncolumns = 1 }: MultiAssignRef): Node {
  const member = as(source, 'RowExpr')?.args?.[colno - 1];
  if (member) return member;
  const fromClause = [sourceTable(as(source, 'SubLink')?.subselect as Node, ncolumns)];
  const subselect = select({ targetList: [target(columnRef(sourceName(colno - 1)))], fromClause });
  return { SubLink: { subLinkType: 'EXPR_SUBLINK', subselect } };
}
