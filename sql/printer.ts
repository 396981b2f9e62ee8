import type { Node, WindowDef } from 'libpg-query';
import { Deparser } from 'pgsql-deparser';
import { quoteIdentifier } from './quote.ts';
import { as, kindOf, namesOf } from './tree.ts';

type Arguments<Method extends keyof Deparser> = Deparser[Method] extends (...args: infer All) => string ? All : never;

const OPERATORS = new Set(['A_Expr', 'BoolExpr', 'NullTest', 'BooleanTest', 'SubLink', 'CollateClause']);
const PERSISTENCE: Readonly<Record<string, string>> = { t: 'TEMP', u: 'UNLOGGED' };

/** Text that is printed as it is. */
function verbatim(text: string): Node {
  return { Verbatim: text } as unknown as Node;
}

function quotedWindow(window: WindowDef): WindowDef {
  const [name, refname] = [window.name, window.refname].map((own) => own && quoteIdentifier(own));
  return { ...window, name, refname };
}

/** The library's printer, with the faults mended that `print` would otherwise refuse a statement for. */
export class Printer extends Deparser {
  /** Trees built by substitution nest operators in any way, so precedence is never left to chance. */
  override visit(...[node, context]: Arguments<'visit'>): string {
    if ('Verbatim' in node) return String(node.Verbatim);
    const text = super.visit(node, context);
    const infix = OPERATORS.has(kindOf(node)) || as(node, 'FuncCall')?.funcformat === 'COERCE_SQL_SYNTAX';
    return infix || (as(node, 'A_Const') && text.startsWith('-')) ? `(${text})` : text;
  }

  override TypeCast(...[node, context]: Arguments<'TypeCast'>): string {
    return `CAST(${this.visit(node.arg as Node, context)} AS ${this.TypeName(node.typeName ?? {}, context)})`;
  }

  override NamedArgExpr(...[node, context]: Arguments<'NamedArgExpr'>): string {
    return `${quoteIdentifier(node.name ?? '')} => ${this.visit(node.arg as Node, context)}`;
  }

  override A_Indirection(...[node, context]: Arguments<'A_Indirection'>): string {
    return super.A_Indirection({ ...node, arg: verbatim(`(${this.visit(node.arg as Node, context)})`) }, context);
  }

  override CommonTableExpr(...[node, context]: Arguments<'CommonTableExpr'>): string {
    return super.CommonTableExpr({ ...node, ctename: quoteIdentifier(node.ctename ?? '') }, context);
  }

  override WindowDef(...[node, context]: Arguments<'WindowDef'>): string {
    return super.WindowDef(quotedWindow(node), context);
  }

  override FuncCall(...[node, context]: Arguments<'FuncCall'>): string {
    // EXTRACT's own syntax would fold the case of a field that was given as a string.
    const field = namesOf(node.funcname).at(-1) === 'extract' && as(node.args?.[0], 'A_Const')?.sval?.sval;
    const funcformat = field && /[^a-z]/.test(field) ? 'COERCE_EXPLICIT_CALL' : node.funcformat;
    return super.FuncCall({ ...node, funcformat, over: node.over && quotedWindow(node.over) }, context);
  }

  override JoinExpr(...[node, context]: Arguments<'JoinExpr'>): string {
    const [alias, using] = [node.alias, node.join_using_alias].map(
      (own) => own && { ...own, aliasname: quoteIdentifier(own.aliasname ?? '') },
    );
    return super.JoinExpr({ ...node, alias, join_using_alias: using }, context);
  }

  override InsertStmt(...[node, context]: Arguments<'InsertStmt'>): string {
    const name = node.onConflictClause?.infer?.conname;
    if (!name) return super.InsertStmt(node, context);
    const onConflictClause = { ...node.onConflictClause, infer: { conname: quoteIdentifier(name) } };
    return super.InsertStmt({ ...node, onConflictClause }, context);
  }

  override PrepareStmt(...[node, context]: Arguments<'PrepareStmt'>): string {
    return super.PrepareStmt({ ...node, name: quoteIdentifier(node.name ?? '') }, context);
  }

  override ExecuteStmt(...[node, context]: Arguments<'ExecuteStmt'>): string {
    return super.ExecuteStmt({ ...node, name: quoteIdentifier(node.name ?? '') }, context);
  }

  override SelectStmt(...[node, context]: Arguments<'SelectStmt'>): string {
    const { groupClause: [first, ...others] = [], limitCount, intoClause } = node;
    const ties = node.limitOption === 'LIMIT_OPTION_WITH_TIES';
    const groupClause = node.groupDistinct
      ? [verbatim(`DISTINCT ${this.visit(first, context)}`), ...others]
      : node.groupClause;
    let text = super.SelectStmt({ ...node, groupClause, limitCount: ties ? undefined : limitCount }, context);
    const persistence = PERSISTENCE[intoClause?.rel?.relpersistence ?? ''];
    if (persistence) text = text.replace(' INTO ', ` INTO ${persistence} `);
    return ties ? `${text} FETCH FIRST (${this.visit(limitCount as Node, context)}) ROWS WITH TIES` : text;
  }
}
