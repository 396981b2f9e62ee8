import { CODECS } from '../codecs/codec-table.ts';
import type { Root } from './array-state.ts';
import type { Part, Pointer } from './chunk-record.ts';
import type { LabelList } from './label-list.ts';
import type { Manifest } from './manifest.ts';
import { bytesBeyondPage, isPointer, parsePointer, pointerText } from './part.ts';
import { StoredManifest } from './stored-manifest.ts';

export interface Footprint {
  /** Of this version, with all its metadata. */
  readonly storedBytes: number;
  /** One an attribute: its bytes, and the codecs of its chunks, the most used first. */
  readonly attributes: readonly { readonly storedBytes: number; readonly codecs: readonly string[] }[];
}

function labelParts(lists: readonly LabelList[]): Part[] {
  return lists.flatMap((list) => list.pieces.map(({ part }) => part));
}

function listsOf({ dimensions, attributes }: Root): LabelList[] {
  return [...dimensions.map(({ labels }) => labels), ...attributes.map(({ strings }) => strings)];
}

/** From the root page alone. Cells that are still in the ref count by their share of it. */
export function footprintOf(manifest: Manifest): Footprint {
  const { root } = StoredManifest.of(manifest).recent.base;
  const [pointer] = manifest.ref.split('\n', 1);
  const totals = root.directory?.totals;
  let storedBytes = parsePointer(pointer).length + manifest.ref.length - pointer.length + (totals?.bytes ?? 0);
  for (const part of labelParts(listsOf(root))) storedBytes += bytesBeyondPage(part);
  const attributes = root.attributes.map(({ id, strings }) => {
    const column = totals?.columns.find((other) => other.id === id);
    storedBytes += column?.bytesBeyondPages ?? 0;
    const used = [...(column?.codecs ?? []).entries()].filter(([, chunks]) => chunks > 0).sort((a, b) => b[1] - a[1]);
    return {
      storedBytes: labelParts([strings]).reduce((sum, part) => sum + part.length, column?.bytes ?? 0),
      codecs: used.map(([codec]) => CODECS[codec].name),
    };
  });
  return { storedBytes, attributes };
}

/**
 * Visits every stored range that a version needs. Pass one `seen` for many versions, and the pages that they share
 * are walked once.
 */
export function visitPointers(manifest: Manifest, visit: (pointer: Pointer) => void, seen = new Set<string>()): void {
  const { root, directory } = StoredManifest.of(manifest).recent.base;
  const visitPart = (part: Part | null): unknown => part && isPointer(part) && visit(part);
  const ids = new Set(root.attributes.map(({ id }) => id));
  const idsText = [...ids].join();
  visit(parsePointer(manifest.ref.split('\n', 1)[0]));
  labelParts(listsOf(root)).forEach(visitPart);
  directory.walk(
    ({ pointer }) => {
      const key = `${pointerText(pointer)} ${idsText}`;
      if (seen.has(key)) return false;
      seen.add(key);
      visit(pointer);
      return true;
    },
    ({ record }) => {
      visitPart(record.exists);
      for (const { id, head, body } of record.columns) if (ids.has(id)) [head, body].forEach(visitPart);
    },
  );
}
