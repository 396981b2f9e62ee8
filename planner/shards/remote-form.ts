import type { Node } from 'libpg-query';
import { expression, stringLiteral } from '../../sql/template.ts';
import { as, namesOf, transform } from '../../sql/tree.ts';

const CALENDAR_FUNCTIONS = ['date_trunc', 'extract', 'date_part'];
/** A CASE repeats its operands, so the size of nested ones grows as a power of their depth. */
const MOST_CASES = 4;

/** An expression with the same value and type, spelled so that postgres_fdw is likelier to send it. */
export function remoteForm(value: Node): Node {
  let cases = 0;
  const respell = (tree: Node): Node =>
    transform(tree, (node) => {
      if ('SubLink' in node) return node;
      const choice = cases < MOST_CASES ? asCase(node) : undefined;
      if (!choice) return withoutCollation(node, respell);
      cases++;
      return choice.build(choice.operands.map(respell));
    });
  return respell(value);
}

/**
 * postgres_fdw keeps back a function whose text argument has a collation that it cannot vouch for, though these
 * functions ignore it. Where two collations conflict there is none, and the CASE then folds to a plain constant.
 */
function withoutCollation(node: Node, respell: (operand: Node) => Node): Node | undefined {
  const call = as(node, 'FuncCall');
  const [unit, time, zone] = call?.args ?? [];
  const name = namesOf(call?.funcname).at(-1) ?? '';
  const text = as(as(unit, 'TypeCast')?.arg ?? unit, 'A_Const')?.sval?.sval;
  if (!CALENDAR_FUNCTIONS.includes(name) || text === undefined || !time || zone) return undefined;
  const bare = expression`CASE WHEN true THEN ${stringLiteral(text)}::mda_catalog.posix_text ELSE ''::name::text END`;
  return { FuncCall: { ...call, funcformat: 'COERCE_EXPLICIT_CALL', args: [bare, respell(time)] } };
}

interface Choice {
  readonly operands: readonly Node[];
  build(operands: readonly Node[]): Node;
}

/** postgres_fdw sends CASE, but none of its shorthands. IS NULL would also hold for a row of nulls. */
function asCase(node: Node): Choice | undefined {
  const coalesced = as(node, 'CoalesceExpr')?.args;
  if (coalesced?.length === 2) {
    return {
      operands: coalesced,
      build: ([a, b]) => expression`CASE WHEN ${a} IS NOT DISTINCT FROM NULL THEN ${b} ELSE ${a} END`,
    };
  }
  const { op, args: operands } = as(node, 'MinMaxExpr') ?? {};
  if (operands?.length === 2) {
    const wins = (a: Node, b: Node): Node => (op === 'IS_GREATEST' ? expression`${b} > ${a}` : expression`${b} < ${a}`);
    return {
      operands,
      build: ([a, b]) => expression`CASE WHEN ${a} IS NOT DISTINCT FROM NULL OR ${wins(a, b)} THEN ${b} ELSE ${a} END`,
    };
  }
  const { kind, lexpr, rexpr } = as(node, 'A_Expr') ?? {};
  // NULLIF has the type in which its operands are compared, which only an integer is sure to leave alone.
  if (kind !== 'AEXPR_NULLIF' || !lexpr || !rexpr || !as(rexpr, 'A_Const')?.ival || 'A_Const' in lexpr)
    return undefined;
  return { operands: [lexpr], build: ([a]) => expression`CASE WHEN ${a} <> ${rexpr} THEN ${a} END` };
}
