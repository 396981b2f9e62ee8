import type { Node } from 'libpg-query';
import { as, findAll, fingerprint, namesOf } from '../../sql/tree.ts';
import type { Names } from './sharded-source.ts';

const SAFE_OPERATORS = /^([-+*<>=]|<=|>=|<>|(NOT )?BETWEEN)$/;
const SAFE_FUNCTIONS = /^(abs|floor|ceil|round|trunc|radians|degrees|sind?|cosd?|date_trunc|extract|date_part)$/;
const STRICT_FUNCTIONS = /^(abs|floor|ceil|round|trunc|sqrt|exp|ln|power|sin|cos)$/;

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
export function nullsFrom(value: Node, { functions }: Names): Node {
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
