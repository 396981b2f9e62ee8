import type { ExplainStmt, Node } from 'libpg-query';
import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { cellsOf } from '../../codecs/column.ts';
import type { Plan } from '../../engine/plan.ts';
import { print } from '../../sql/print.ts';
import { quoteLiteral } from '../../sql/quote.ts';
import { select } from '../../sql/template.ts';
import { as, findAll } from '../../sql/tree.ts';
import type { Action } from '../action.ts';
import { arrayText } from '../labels/scalar-text.ts';
import { executedBy } from '../plan-execute.ts';
import { fieldsOf, type Split, splitStatement } from '../plan-select.ts';
import type { Planning, Written } from '../planning.ts';
import { prepare } from '../prepare/prepare.ts';
import type { PlannedFragment } from '../split/fragments.ts';
import { describeRequest } from './describe-plan.ts';

// In PostgreSQL's units, where a row costs 0.01. postgres_fdw compares these figures to decide what to ship.
const CELL_COST = 0.00001;
const ROW_COST = 0.01;

/** The value of an option, in lower case. */
function optionOf({ options = [] }: ExplainStmt, name: string): string | undefined {
  const found = options.map((option) => as(option, 'DefElem')).findLast((option) => option?.defname === name);
  if (!found?.arg) return found && 'on';
  const value =
    as(found.arg, 'String')?.sval ?? String(as(found.arg, 'Integer')?.ival ?? as(found.arg, 'Boolean')?.boolval ?? 0);
  return { true: 'on', '1': 'on', false: 'off', '0': 'off' }[value.toLowerCase()] ?? value.toLowerCase();
}

/** Roughly how many cells are read: a cut of an array reads only that much of it. */
function cellsRead(plan: Plan): number {
  if (plan.kind === 'join') return cellsRead(plan.left) + cellsRead(plan.right);
  if (!('input' in plan)) return cellsOf(plan.shape);
  const share =
    plan.kind === 'take' || plan.kind === 'pick' ? cellsOf(plan.shape) / Math.max(1, cellsOf(plan.input.shape)) : 1;
  return cellsRead(plan.input) * Math.min(1, share);
}

function costOf({ request, estimatedRows }: PlannedFragment): { total: number; rows: number; width: number } {
  const rows = Math.max(1, estimatedRows);
  const width = request.columns.reduce((sum, { expression }) => sum + CELL_BYTES[expression.type], 0);
  return { total: cellsRead(request.plan) * CELL_COST + rows * ROW_COST, rows, width };
}

/** Runs a statement that is one fragment, as EXPLAIN ANALYZE does, and gives the milliseconds that it took. */
async function runDirect(planning: Planning, fragment: PlannedFragment): Promise<number> {
  const start = performance.now();
  const encoding = { kind: 'dataRow', binary: fragment.request.columns.map(() => true) } as const;
  for await (const _ of fragment.rows(encoding, planning.context.signal));
  return performance.now() - start;
}

interface Explained {
  /** The host's plan: its lines, or one document. None where the statement is one fragment. */
  readonly host: readonly string[];
  readonly fragments: readonly PlannedFragment[];
  readonly milliseconds?: number;
}

async function explainSplit(planning: Planning, explain: ExplainStmt, split: Split): Promise<Explained> {
  if (split.direct) {
    const milliseconds = optionOf(explain, 'analyze') === 'on' ? await runDirect(planning, split.direct) : undefined;
    return { host: [], fragments: [...new Set([split.direct, ...planning.fragments.usedBy('')])], milliseconds };
  }
  const sql = print({ ExplainStmt: { ...explain, query: split.tree } });
  const { rows } = await planning.context.backend.query(planning.fragments.expand(sql));
  return { host: rows.map(([line]) => String(line)), fragments: planning.fragments.usedBy(sql) };
}

function totals(planning: Planning, { fragments }: Explained): { blocks: Record<string, number>; rows: number } {
  const { total, summarised, decoded } = planning.run.counters;
  const blocks = {
    total: Math.max(total, summarised + decoded),
    skipped: Math.max(0, total - summarised - decoded),
    summarised,
    decoded,
  };
  return { blocks, rows: fragments.reduce((sum, { sent }) => sum + sent, 0) };
}

function asText(planning: Planning, explain: ExplainStmt, explained: Explained): string[] {
  const { host, fragments, milliseconds } = explained;
  const lines = [...host];
  for (const [index, fragment] of fragments.entries()) {
    const { total, rows, width } = costOf(fragment);
    const cost =
      optionOf(explain, 'costs') === 'off' ? '' : `  (cost=0.00..${total.toFixed(2)} rows=${rows} width=${width})`;
    const direct = host.length === 0 && index === 0;
    lines.push(
      `${direct ? 'Array Engine' : `Array Fragment ${planning.fragments.planned.indexOf(fragment) + 1}`}${cost}`,
    );
    lines.push(
      ...describeRequest(planning, fragment.request).map((line, at) => `${at === 0 ? '  ->  ' : '      '}${line}`),
    );
  }
  lines.push(...[...planning.reasons].map((reason) => `Left to PostgreSQL: ${reason}`));
  if (optionOf(explain, 'analyze') !== 'on') return lines;
  const { blocks, rows } = totals(planning, explained);
  lines.push(
    `Blocks: ${Object.entries(blocks)
      .map(([name, count]) => `${name}=${count}`)
      .join(' ')}`,
    `Rows to PostgreSQL: ${rows}`,
  );
  const timed = milliseconds !== undefined && optionOf(explain, 'summary') !== 'off';
  return timed ? [...lines, `Execution Time: ${milliseconds.toFixed(3)} ms`] : lines;
}

function asJson(planning: Planning, explain: ExplainStmt, explained: Explained): string {
  const { host, fragments, milliseconds } = explained;
  const nodes = fragments.map((fragment) => {
    const { total, rows, width } = costOf(fragment);
    const costs = { 'Startup Cost': 0, 'Total Cost': Number(total.toFixed(2)), 'Plan Rows': rows, 'Plan Width': width };
    return { 'Node Type': 'Array Engine', ...costs, Operators: describeRequest(planning, fragment.request) };
  });
  const [document] =
    host.length > 0 ? (JSON.parse(host[0]) as object[]) : [{ Plan: nodes[0], 'Execution Time': milliseconds }];
  const { blocks, rows } = totals(planning, explained);
  const measured = optionOf(explain, 'analyze') === 'on' && { Blocks: blocks, 'Rows to PostgreSQL': rows };
  return JSON.stringify(
    [{ ...document, Fragments: nodes, 'Left to PostgreSQL': [...planning.reasons], ...measured }],
    null,
    2,
  );
}

/** The host's plan, each fragment's operators, and why any piece stayed with the host. */
export async function planExplain(planning: Planning, explain: ExplainStmt, written?: Written): Promise<Action | null> {
  const execute = as(explain.query, 'ExecuteStmt');
  const query = execute ? (await executedBy(planning.context, execute))?.tree : explain.query;
  // postgres_fdw asks for this plan before each UPDATE or DELETE, which it then ships whole.
  if (as(query, 'SelectStmt')?.lockingClause && optionOf(explain, 'analyze') !== 'on') return null;
  const tree = query && (await prepare(planning, query));
  if (!tree) return null;
  const { backend } = planning.context;
  // A CTE that nothing uses has left the tree, and its errors with it.
  if (written && !planning.hasCalls && findAll(query, 'CommonTableExpr').length > 0) {
    await backend.describe(written.text, written.parameterTypes);
  }
  const fields = await fieldsOf(planning, tree);
  // The host checks the options, on a statement that does nothing.
  const nothing: Node = { ExplainStmt: { ...explain, query: select({}) } };
  const { fields: columns } = await backend.query(print(nothing));
  const format = optionOf(explain, 'format') ?? 'text';
  return {
    kind: 'command',
    fields: columns,
    async run() {
      const split = await splitStatement(planning, tree, format === 'text' || format === 'json' ? fields : undefined);
      const explained = await explainSplit(planning, explain, split);
      const lines =
        format === 'text'
          ? asText(planning, explain, explained)
          : format === 'json'
            ? [asJson(planning, explain, explained)]
            : explained.host;
      const type = format === 'json' || format === 'xml' ? format : 'text';
      return {
        tag: 'EXPLAIN',
        rowsSql: `SELECT unnest(${quoteLiteral(arrayText('text', lines))}::${type}[]) AS "QUERY PLAN"`,
      };
    },
  };
}
