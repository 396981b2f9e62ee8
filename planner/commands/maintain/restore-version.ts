import { sameNumbers } from '../../../engine/tiling/box.ts';
import { earlierState } from '../../../sql/catalog/look-up.ts';
import type { RelationName } from '../../../sql/catalog/relation.ts';
import { Draft } from '../../../storage/draft.ts';
import { readManifest } from '../../../storage/read-manifest.ts';
import type { Context } from '../../context.ts';
import { ArrayWrite } from '../array-write.ts';
import { reencode, sameEncoding } from '../define/set-encoding.ts';
import { validateCells } from '../define/validate.ts';
import { refusal } from '../refusal.ts';

/** Brings back a version's cells and axes. The columns, their compression and their indexes stay as they are now. */
export async function restoreVersion(context: Context, array: RelationName, version: string): Promise<void> {
  const write = await ArrayWrite.beginAsOwner(context, array, 'restore_version', false);
  const { oid, state } = write.target;
  const earlier = await earlierState(context.backend, write.target, { version });
  if (!sameNumbers(earlier.dimensions, state.dimensions)) {
    throw refusal(
      'restoring a version from before add_dimension',
      `Copy it with CREATE TABLE ... USING mdarray AS SELECT * FROM as_of(${array.name}, ${version}).`,
    );
  }
  const manifest = readManifest(context.store, await context.catalog.refs.of(context.backend, oid, earlier));
  const current = earlier.attributes.map((number) => write.manifest.attributes[state.attributes.indexOf(number)]);
  const draft = Draft.from(manifest, write.store);
  for (const [at, now] of current.entries()) {
    if (now && !sameEncoding(now, manifest.attributes[at])) await reencode(context, write, [manifest, draft], at, now);
  }
  for (let at = current.length - 1; at >= 0; at--) if (!current[at]) draft.dropAttribute(at);
  const added = write.attributes.filter(({ number }) => !earlier.attributes.includes(number));
  for (const { name, type, index: at } of added) {
    const { metadata, compression, index } = write.manifest.attributes[at];
    draft.addAttribute({ name, type, metadata, compression, index });
  }
  const attributes = [...earlier.attributes.filter((_, at) => current[at]), ...added.map(({ number }) => number)];
  await write.record(await draft.commit(), { dimensions: state.dimensions, attributes });

  const restored = await ArrayWrite.begin(context, write.target, 'restore_version');
  await validateCells(context, restored, restored.target.checks);
}
