import type { ManifestRef } from '../../storage/manifest.ts';

export interface RelationName {
  readonly schema?: string;
  readonly name: string;
}

export interface ArrayColumn {
  readonly name: string;
  readonly role: 'dimension' | 'attribute';
  /** Its place among the manifest's dimensions or attributes. */
  readonly index: number;
}

interface Named {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  /** Whether the current role may select every column. */
  readonly readable: boolean;
}

export interface ArrayRelation extends Named {
  readonly kind: 'array';
  /** In the table's order. */
  readonly columns: readonly ArrayColumn[];
  readonly version: number;
  readonly manifest: ManifestRef;
}

/** A view that reads an array or a file, itself or through other views. */
export interface ViewRelation extends Named {
  readonly kind: 'view';
  /** As `pg_get_viewdef` prints it under the session's search path. */
  readonly definition: string;
  readonly columns: readonly string[];
  /** The role whose rights the definition runs with, or null where those are the current role's. */
  readonly owner: number | null;
  readonly securityBarrier: boolean;
}

export interface OtherRelation extends Named {
  readonly kind: 'other';
  /** `pg_class.relkind`. */
  readonly relkind: string;
}

export type Relation = ArrayRelation | ViewRelation | OtherRelation;

export interface Lookup {
  /** One for each name asked for; null where there is no such relation. */
  readonly relations: readonly (Relation | null)[];
  readonly settings: {
    readonly pushdown: boolean;
    /** Whether the session prints values as the engine does: see `RowEncoding`. */
    readonly isoDates: boolean;
    readonly utc: boolean;
    readonly shortestFloats: boolean;
    readonly utf8: boolean;
    readonly readCommitted: boolean;
  };
}
