import type { Node } from 'libpg-query';

type KeyOfEach<T> = T extends unknown ? keyof T : never;
export type NodeKind = KeyOfEach<Node>;
export type NodeOf<Kind extends NodeKind> = Extract<Node, Record<Kind, unknown>>[Kind];

/** The node's fields if it is of that kind. */
export function as<Kind extends NodeKind>(node: Node | undefined, kind: Kind): NodeOf<Kind> | undefined {
  return (node as Partial<Record<Kind, NodeOf<Kind>>> | undefined)?.[kind];
}

export function kindOf(node: Node): NodeKind {
  return Object.keys(node)[0] as NodeKind;
}

/** In the parser's output a node is an object with one key, and only those keys start with a capital. */
function isNode(value: object): value is Node {
  for (const key in value) return key.charCodeAt(0) < 97;
  return false;
}

/** Visits every node, parents first. Returning false skips a node's children. */
export function walk(tree: unknown, visit: (node: Node) => unknown): void {
  if (typeof tree !== 'object' || tree === null) return;
  if (Array.isArray(tree)) {
    for (let at = 0; at < tree.length; at++) walk(tree[at], visit);
    return;
  }
  if (isNode(tree) && visit(tree) === false) return;
  for (const key in tree) {
    const child = (tree as Record<string, unknown>)[key];
    if (typeof child === 'object') walk(child, visit);
  }
}

export function findAll<Kind extends NodeKind>(tree: unknown, kind: Kind): NodeOf<Kind>[] {
  const found: NodeOf<Kind>[] = [];
  walk(tree, (node) => {
    const fields = as(node, kind);
    if (fields) found.push(fields);
  });
  return found;
}

/** A copy in which each node that `replace` answers for is replaced, children and all. */
export function transform<Tree>(tree: Tree, replace: (node: Node) => Node | undefined): Tree {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((item) => transform(item, replace)) as Tree;
  const replacement = isNode(tree) ? replace(tree) : undefined;
  if (replacement) return replacement as Tree;
  const copy: Record<string, unknown> = {};
  for (const key in tree) copy[key] = transform(tree[key], replace);
  return copy as Tree;
}

/** The strings of a qualified name. */
export function namesOf(nodes: readonly Node[] | undefined): string[] {
  return (nodes ?? []).map((node) => as(node, 'String')?.sval ?? '*');
}

/** Whether a field says where a node stood in the text. */
export function isPositionKey(key: string): boolean {
  return key.endsWith('location') || key.endsWith('list_start') || key.endsWith('list_end') || key === 'stmt_len';
}

/** Equal for trees that differ only in where their text stood. */
export function fingerprint(tree: unknown): string {
  if (typeof tree !== 'object' || tree === null) return JSON.stringify(tree);
  if (Array.isArray(tree)) return `[${tree.map(fingerprint).join()}]`;
  const fields = Object.entries(tree).filter(([key, value]) => value !== undefined && !isPositionKey(key));
  return `{${fields.map(([key, value]) => `${key}:${fingerprint(value)}`).sort()}}`;
}
