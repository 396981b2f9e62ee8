import type { ValueType } from '../../codecs/cell-type.ts';
import { DatabaseError } from '../../codecs/database-error.ts';
import type { Engine, Run } from '../../engine/engine.ts';
import type { Written } from '../../engine/write/cell-writer.ts';
import type { CatalogSession } from '../../sql/catalog/catalog.ts';
import type { RelationName } from '../../sql/catalog/relation.ts';
import { beginWrite, type TargetColumn, type WriteTarget } from '../../sql/catalog/write-target.ts';
import { Draft } from '../../storage/draft.ts';
import type { FileStore } from '../../storage/file-store.ts';
import type { Manifest, ManifestRef } from '../../storage/manifest.ts';
import { readManifest } from '../../storage/read-manifest.ts';
import { type ColumnNumbers, recordManifest, recordSuffix } from './record-step.ts';
import { uncountedRun } from './uncounted-run.ts';

export interface WriteContext extends CatalogSession {
  readonly engine: Engine;
  readonly store: FileStore;
  readonly signal: AbortSignal;
  afterTransaction(callback: () => void): void;
}

export interface WrittenColumn extends TargetColumn {
  readonly type: ValueType;
}

/** One statement's change to one array: it starts from the newest step, and records at most one more. */
export class ArrayWrite {
  readonly manifest: Manifest;
  /** New files go through this store, or the janitor may take them. */
  readonly store: FileStore;
  readonly run: Run;
  /** In the table's order. */
  readonly columns: readonly WrittenColumn[];
  /** In the manifest's order, as are the attributes. */
  readonly dimensions: readonly WrittenColumn[];
  readonly attributes: readonly WrittenColumn[];

  private constructor(
    private readonly context: WriteContext,
    readonly target: WriteTarget,
  ) {
    const manifest = readManifest(context.store, target.ref);
    this.manifest = manifest;
    this.store = context.catalog.janitor.storeFor(target.oid, target.state.step + 1, target.xid);
    this.run = uncountedRun(context.signal);
    this.columns = target.columns.map((column) => ({
      ...column,
      type: (column.role === 'dimension' ? manifest.dimensions : manifest.attributes)[column.index].type,
    }));
    const inRole = (role: string): WrittenColumn[] =>
      this.columns.filter((column) => column.role === role).sort((a, b) => a.index - b.index);
    this.dimensions = inRole('dimension');
    this.attributes = inRole('attribute');
  }

  /** See `beginWrite`. */
  static async begin(
    context: WriteContext,
    name: RelationName,
    command: string,
    exclusive = false,
  ): Promise<ArrayWrite> {
    return new ArrayWrite(context, await beginWrite(context, name, command, exclusive));
  }

  /** For a change that only the owner may make. */
  static async beginAsOwner(
    context: WriteContext,
    name: RelationName,
    command: string,
    exclusive = true,
  ): Promise<ArrayWrite> {
    const write = await ArrayWrite.begin(context, name, command, exclusive);
    if (!write.target.owned) throw new DatabaseError('42501', `must be owner of table ${write.target.name}`);
    return write;
  }

  column(name: string | undefined): WrittenColumn | undefined {
    return this.columns.find((column) => column.name === name);
  }

  draft(): Draft {
    return Draft.from(this.manifest, this.store);
  }

  /** A draft with the same columns and no labels, in the chunk shape that was asked for. */
  emptyDraft(): Draft {
    const { dimensions, attributes, metadata } = this.manifest;
    return Draft.create(this.store, { dimensions, attributes, metadata, chunkShape: this.target.chunk ?? undefined });
  }

  /** Makes `ref` the array's newest step, within the client's transaction. */
  record(ref: ManifestRef, numbers: ColumnNumbers = this.target.state, version?: number): Promise<void> {
    const { context, target } = this;
    return recordManifest(context, target, target.state.step + 1, this.opened(ref), numbers, version);
  }

  recordCells({ ref, growth }: Written): Promise<void> {
    if (growth === undefined || !ref.startsWith(this.target.ref)) return this.record(ref);
    return recordSuffix(this.context, this.target, this.manifest, this.opened(ref), growth);
  }

  private opened(ref: ManifestRef): Manifest {
    const { context, target } = this;
    context.afterTransaction(context.catalog.endings.noting(target.oid, target.xid));
    return readManifest(context.store, ref);
  }
}
