import { lastThat } from '../codecs/last-that.ts';
import type { AxialVectors } from './axial-vectors.ts';
import { BoundedCache } from './bounded-cache.ts';
import type { ChunkRecord, ColumnLayout } from './chunk-record.ts';
import {
  type Branch,
  decodeBranches,
  decodeEntries,
  type Entry,
  encodeBranches,
  encodeEntries,
  PAGE_ENTRIES,
} from './directory-page.ts';
import type { FileStore } from './file-store.ts';
import { pointerText, readPart } from './part.ts';
import type { Segment } from './segment.ts';
import { mergeTotals, type Totals, totalsOf } from './totals.ts';

/** A new entry, or with a null record the end of one. */
export type EntryChange = Omit<Entry, 'record'> & { readonly record: ChunkRecord | null };

/** Versions share most pages, so these are kept by pointer. The weight is a page's records. */
const pages = new BoundedCache<string, readonly Entry[] | readonly Branch[]>(200_000);

function inPages<Item>(items: readonly Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / PAGE_ENTRIES) }, (_, page) =>
    items.slice(page * PAGE_ENTRIES, (page + 1) * PAGE_ENTRIES),
  );
}

/** The chunks that are not empty: an immutable B-tree by address, whose branches are the min-max tree. */
export class Directory {
  private readonly prefix: string;

  constructor(
    private readonly store: FileStore,
    private readonly grid: AxialVectors,
    readonly root: Branch | null,
  ) {
    // Entries hold coordinates, which a new dimension lengthens.
    this.prefix = `${grid.grid.length} ${store.locate('')} `;
  }

  entriesOf(branch: Branch): readonly Entry[] {
    return this.page(branch) as readonly Entry[];
  }

  branchesOf(branch: Branch): readonly Branch[] {
    return this.page(branch) as readonly Branch[];
  }

  find(address: bigint): Entry | null {
    const reaches = (item: { address: bigint }): boolean => item.address <= address;
    let branch = this.root;
    while (branch && branch.height > 0) {
      const branches = this.branchesOf(branch);
      branch = branches[lastThat(branches, reaches)];
    }
    const entries = branch ? this.entriesOf(branch) : [];
    const entry = entries[lastThat(entries, reaches)];
    return entry?.address === address ? entry : null;
  }

  /** Visits the entries below the branches that are admitted. */
  walk(admit: (branch: Branch) => boolean, visit: (entry: Entry) => void, branch = this.root): void {
    if (!branch || !admit(branch)) return;
    if (branch.height === 0) for (const entry of this.entriesOf(branch)) visit(entry);
    else for (const child of this.branchesOf(branch)) this.walk(admit, visit, child);
  }

  /** Gives the root after some changes. Only the pages above them are written again. */
  rewrite(changes: readonly EntryChange[], segment: Segment, columns: readonly ColumnLayout[]): Branch | null {
    const branchOver = (address: bigint, height: number, page: Uint8Array, below: readonly Totals[]): Branch => {
      const totals = mergeTotals(below, this.grid.grid.length, columns);
      return {
        address,
        height,
        pointer: segment.append(page),
        totals: { ...totals, bytes: totals.bytes + page.length },
      };
    };
    const leaves = (entries: readonly Entry[]): Branch[] =>
      inPages(entries).map((page) => {
        const totals = page.map(({ coordinates, record }) => totalsOf(coordinates, record));
        return branchOver(page[0].address, 0, encodeEntries(page), totals);
      });
    const parents = (branches: readonly Branch[]): Branch[] =>
      inPages(branches).map((page) => {
        const totals = page.map((branch) => branch.totals);
        return branchOver(page[0].address, page[0].height + 1, encodeBranches(page), totals);
      });
    const rewrite = (branch: Branch | null, changes: readonly EntryChange[]): Branch[] => {
      if (changes.length === 0) return branch ? [branch] : [];
      if (!branch || branch.height === 0) return leaves(merged(branch ? this.entriesOf(branch) : [], changes));
      const children = this.branchesOf(branch);
      const shares = children.map((): EntryChange[] => []);
      for (const change of changes) {
        shares[
          Math.max(
            0,
            lastThat(children, (child) => child.address <= change.address),
          )
        ].push(change);
      }
      return parents(children.flatMap((child, at) => rewrite(child, shares[at])));
    };
    let level = rewrite(this.root, changes);
    while (level.length > 1) level = parents(level);
    return level[0] ?? null;
  }

  private page(branch: Branch): readonly Entry[] | readonly Branch[] {
    const key = this.prefix + pointerText(branch.pointer);
    const known = pages.get(key);
    if (known) return known;
    const bytes = readPart(this.store, branch.pointer);
    const page = branch.height === 0 ? decodeEntries(bytes, this.grid) : decodeBranches(bytes);
    return pages.set(key, page, page.length * (1 + branch.totals.columns.length));
  }
}

function merged(entries: readonly Entry[], changes: readonly EntryChange[]): Entry[] {
  const changed = new Set(changes.map((change) => change.address));
  return [
    ...entries.filter((entry) => !changed.has(entry.address)),
    ...changes.filter((change): change is Entry => change.record !== null),
  ].sort((a, b) => (a.address < b.address ? -1 : 1));
}
