import { recode } from '../../../engine/write/recode.ts';
import type { Draft } from '../../../storage/draft.ts';
import type { Manifest } from '../../../storage/manifest.ts';
import type { AttributeSchema } from '../../../storage/schema.ts';
import type { Context } from '../../context.ts';
import type { ArrayWrite } from '../array-write.ts';

export type Encoding = Pick<AttributeSchema, 'compression' | 'index'>;

export function sameEncoding(a: Encoding, b: Encoding): boolean {
  return a.compression === b.compression && JSON.stringify(a.index) === JSON.stringify(b.index);
}

/** Stores an attribute in another form. `draft` was made from `manifest`, and has its attributes still. */
export async function reencode(
  context: Context,
  write: ArrayWrite,
  [manifest, draft]: [Manifest, Draft],
  attribute: number,
  { compression, index }: Encoding,
): Promise<void> {
  draft.alterAttribute(attribute, { compression, index });
  // An index is the stored form whatever the compression.
  if (index !== null && index === manifest.attributes[attribute].index) return;
  await recode(context.engine, manifest, draft, attribute, write.run);
}

export async function setEncoding(
  context: Context,
  write: ArrayWrite,
  attribute: number,
  changes: Partial<Encoding>,
): Promise<void> {
  const { compression, index } = write.manifest.attributes[attribute];
  const draft = write.draft();
  await reencode(context, write, [write.manifest, draft], attribute, { compression, index, ...changes });
  await write.record(await draft.commit());
}
