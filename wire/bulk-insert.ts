import { lookUp } from '../sql/catalog/look-up.ts';
import { parseStatements } from '../sql/parse.ts';
import { as } from '../sql/tree.ts';
import { PrivateQueries } from './private-queries.ts';
import type { Session } from './session.ts';

const HEAD = /^\s*INSERT\s+INTO\s+((?:\w+|"[^"]+")(?:\.(?:\w+|"[^"]+"))?)\s*(?:\([^()]*\)\s*)?\bVALUES\b/i;
/** Without these, even inside a string, there is neither a subquery nor a second statement. */
const MAY_READ = /select|table|;\s*\S/i;

/** Whether the text is surely one INSERT of plain values into an ordinary table, judged without parsing the values. */
export async function isBulkInsertIntoTable(session: Session, text: string): Promise<boolean> {
  const [head, name] = HEAD.exec(text) ?? [];
  if (!head || MAY_READ.test(text.slice(head.length)) || !(await session.canPlan())) return false;
  const target = targetOf(name);
  if (!target) return false;
  const backend = new PrivateQueries(session.host, session.prepared, null);
  const { relations } = await lookUp({ backend, catalog: session.services.catalog }, [target]);
  return relations[0]?.kind === 'other';
}

function targetOf(name: string): { schema?: string; name: string } | null {
  try {
    const relation = as(parseStatements(`INSERT INTO ${name} DEFAULT VALUES`)[0].tree, 'InsertStmt')?.relation;
    return relation?.relname ? { schema: relation.schemaname, name: relation.relname } : null;
  } catch {
    return null;
  }
}
