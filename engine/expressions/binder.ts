import { bytesOf } from '../../codecs/cell-type.ts';
import type { Column } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import { childrenOf, rewriter } from './walk.ts';

function sameColumn(a: Column, b: Column): boolean {
  if (a === b) return true;
  const sameMask = a.valid && b.valid ? Buffer.compare(a.valid, b.valid) === 0 : a.valid === b.valid;
  return a.type === b.type && sameMask && Buffer.compare(bytesOf(a.values), bytesOf(b.values)) === 0;
}

/**
 * Readies an operator's expressions: columns are numbered as in `wanted`, which grows to hold those that are used, and
 * equal subexpressions become one object, which a tile then evaluates once.
 */
export class Binder {
  readonly wanted: number[];
  readonly bind = rewriter((expression) => this.intern(this.renumber(expression)));
  private readonly byKey = new Map<string, Expression>();
  private readonly ids = new Map<Expression, number>();
  private readonly tables: Column[] = [];

  constructor(wanted: readonly number[] = []) {
    this.wanted = [...wanted];
  }

  /** Equal for bound expressions that are equal. */
  idOf(expression: Expression): number {
    return this.ids.get(expression) as number;
  }

  private renumber(expression: Expression): Expression {
    if (expression.kind !== 'column') return expression;
    const known = this.wanted.indexOf(expression.column);
    return { ...expression, column: known >= 0 ? known : this.wanted.push(expression.column) - 1 };
  }

  private intern(expression: Expression): Expression {
    const children = childrenOf(expression).map((child) => this.idOf(child));
    const table = 'values' in expression ? this.tableId(expression.values) : '';
    const key = `${expression.kind} ${expression.type} ${detailOf(expression)} ${table} ${children}`;
    const known = this.byKey.get(key);
    if (known) return known;
    this.byKey.set(key, expression);
    this.ids.set(expression, this.ids.size);
    return expression;
  }

  private tableId(values: Column): number {
    const known = this.tables.findIndex((table) => sameColumn(table, values));
    return known >= 0 ? known : this.tables.push(values) - 1;
  }
}

function detailOf(expression: Expression): unknown {
  switch (expression.kind) {
    case 'column':
      return expression.column;
    case 'constant':
      return Object.is(expression.value, -0) ? '-0' : expression.value;
    case 'lookup':
      return expression.axes;
    case 'arithmetic':
    case 'compare':
      return expression.operator;
    case 'math':
      return expression.name;
    case 'sample':
      return [expression.unit, expression.fraction, expression.seed];
    default:
      return '';
  }
}
