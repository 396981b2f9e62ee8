import type { Node } from 'libpg-query';
import { as, findAll, fingerprint, namesOf, walk } from '../../sql/tree.ts';
import type { Functions } from '../prepare/functions.ts';

const SAFE_OPERATORS = /^([-+*<>=]|<=|>=|<>|(NOT )?BETWEEN)$/;
const SAFE_FUNCTIONS = /^(abs|floor|ceil|round|trunc|radians|degrees|sind?|cosd?|date_trunc|extract|date_part)$/;
const STRICT_FUNCTIONS = /^(abs|floor|ceil|round|trunc|sqrt|exp|ln|power|sin|cos)$/;

/** The columns that an expression in a table's bare columns reads. */
export function columnsIn(expression: Node): string[] {
  const found = new Set<string>();
  walk(expression, (node) => {
    if ('ColumnRef' in node) found.add(namesOf(node.ColumnRef.fields)[0]);
    return !('SubLink' in node);
  });
  return [...found];
}

/** A column against constants, by one of the comparisons that every type of an array has. */
export function isPlainComparison(value: Node): boolean {
  const { kind, name, lexpr, rexpr } = as(value, 'A_Expr') ?? {};
  const constants = as(rexpr, 'List')?.items ?? [rexpr];
  return (
    kind !== 'AEXPR_NULLIF' &&
    /^([<>=]|<=|>=|<>|BETWEEN)$/.test(namesOf(name).join()) &&
    as(lexpr, 'ColumnRef') !== undefined &&
    constants.every((constant) => as(constant, 'A_Const'))
  );
}

/** Overflow aside. */
export function mayFail(value: Node): boolean {
  const last = (names: Node[] | undefined): string => namesOf(names).at(-1) ?? '';
  return (
    findAll(value, 'A_Expr').some(({ name, rexpr }) => !SAFE_OPERATORS.test(last(name)) && !as(rexpr, 'A_Const')) ||
    findAll(value, 'FuncCall').some(({ funcname }) => !SAFE_FUNCTIONS.test(last(funcname))) ||
    findAll(value, 'TypeCast').some(({ arg, typeName }) => !as(arg, 'A_Const') && last(typeName?.names) !== 'float8')
  );
}

/** The one column that is null exactly where the expression is, or else the expression itself. */
export function nullsFrom(value: Node, functions: Functions): Node {
  const columns = new Map<string, Node>();
  const strict = (node: Node | undefined): boolean => {
    if (!node) return true;
    if ('ColumnRef' in node) return Boolean(columns.set(fingerprint(node), node));
    if ('A_Const' in node) return !node.A_Const.isnull;
    if ('TypeCast' in node) return strict(node.TypeCast.arg);
    if ('FuncCall' in node) {
      return (
        STRICT_FUNCTIONS.test(functions.builtinName(node.FuncCall) ?? '') && (node.FuncCall.args ?? []).every(strict)
      );
    }
    const { kind, name, lexpr, rexpr } = as(node, 'A_Expr') ?? {};
    return kind === 'AEXPR_OP' && /^[-+*/^]$/.test(namesOf(name).join()) && strict(lexpr) && strict(rexpr);
  };
  return strict(value) && columns.size === 1 ? [...columns.values()][0] : value;
}
