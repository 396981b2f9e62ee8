import type { Node } from 'libpg-query';
import { conjunctsOf } from '../../sql/template.ts';
import { as, fingerprint } from '../../sql/tree.ts';
import { axesOf, type Grid, labelsOf, variableOf } from '../grid.ts';
import { columnExpression } from '../grid-operators.ts';
import { evaluate } from '../labels/evaluate.ts';
import { HostFailure } from '../labels/host-vectors.ts';
import type { Planning } from '../planning.ts';
import { attempt, Unsupported } from '../unsupported.ts';
import { coerce } from './coerce.ts';
import { compileNode } from './compile-node.ts';
import { alongAxes, type Compiled, representationOf } from './compiled.ts';
import { compileLiteral } from './literals.ts';
import { tabulate } from './tabulate.ts';

const compiledTerms = new WeakMap<Grid, Map<string, Promise<Compiled>>>();

/** The engine's expression for a term. What reads labels alone is evaluated by the host, and becomes a lookup. */
export async function compile(planning: Planning, grid: Grid, term: Node): Promise<Compiled> {
  const variable = variableOf(grid, term);
  if (variable?.kind === 'label') return alongAxes([variable.axis], labelsOf(variable));
  if (variable) return { ...representationOf(variable), expression: columnExpression(grid.plan, variable.column) };
  const literal = compileLiteral(term);
  if (literal) return literal;
  const known = compiledTerms.get(grid) ?? new Map<string, Promise<Compiled>>();
  compiledTerms.set(grid, known);
  const key = fingerprint(term);
  const compiled = known.get(key) ?? compileAnew(planning, grid, term);
  known.set(key, compiled);
  return compiled;
}

/** Like `compile`, for a value that is used as it is: neither an untyped literal nor an approximation. */
export async function compileValue(planning: Planning, grid: Grid, term: Node): Promise<Compiled> {
  const compiled = await compile(planning, grid, term);
  if (compiled.type === 'unknown') return coerce(compiled, 'text');
  return compiled.inexact ? tabulate(planning, grid, term, inexactQuotient(), compile) : compiled;
}

function inexactQuotient(): Unsupported {
  return new Unsupported('the engine cannot divide numerics exactly; cast an operand to float8');
}

async function compileAnew(planning: Planning, grid: Grid, term: Node): Promise<Compiled> {
  if (planning.functions.changesRows(term)) {
    throw new Unsupported('an expression calls a volatile function; declare it IMMUTABLE or STABLE if it is');
  }
  const byEngine = (): Promise<Compiled> =>
    compileNode(planning, term, (operand) => compile(planning, grid, operand as Node));
  const axes = axesOf(grid, term);
  if (!axes) {
    const compiled = await attempt(byEngine);
    return compiled instanceof Unsupported ? tabulate(planning, grid, term, compiled, compile) : compiled;
  }
  const byHost = async (): Promise<Compiled> => alongAxes(axes, (await evaluate(planning, grid, [term])).vectors[0]);
  // Where the host fails on some label, the engine may still do: it raises the error only for a cell that reaches it.
  const [first, second] =
    axes.length > 1 || isLong(grid, axes) || isPlain(grid, term) ? [byEngine, byHost] : [byHost, byEngine];
  const compiled = await attempt(first);
  if (!(compiled instanceof Unsupported) && !compiled.inexact) return compiled;
  // PostgreSQL folds a constant before the first row, so its error is the host's to raise.
  if (axes.length === 0 && compiled instanceof HostFailure) throw compiled;
  const other = await attempt(second);
  if (other instanceof Unsupported) throw compiled instanceof Unsupported && first === byHost ? compiled : other;
  return other;
}

/** So many labels that the engine's own arithmetic, where it has it, beats sending them to the host. */
export function isLong(grid: Grid, axes: readonly number[]): boolean {
  return axes.length === 1 && grid.plan.shape[axes[0]] > 200_000;
}

/** Literals, and comparisons of variables with them, which are not worth a round trip. */
export function isPlain(grid: Grid, term: Node | undefined): boolean {
  if (!term) return false;
  if (variableOf(grid, term) || 'A_Const' in term) return true;
  if (as(term, 'BoolExpr')?.boolop === 'AND_EXPR') return conjunctsOf(term).every((operand) => isPlain(grid, operand));
  if ('TypeCast' in term) return as(term.TypeCast.arg, 'A_Const') !== undefined;
  const operands = (node: Node | undefined): (Node | undefined)[] => as(node, 'List')?.items ?? [node];
  const { kind, name, lexpr, rexpr } = as(term, 'A_Expr') ?? {};
  const compares = kind === 'AEXPR_OP' && /^(=|<>|<|<=|>|>=)$/.test(as(name?.[0], 'String')?.sval ?? '');
  const listed = kind === 'AEXPR_BETWEEN' || kind === 'AEXPR_IN';
  return (compares || listed) && [lexpr, ...operands(rexpr)].every((operand) => isPlain(grid, operand));
}
