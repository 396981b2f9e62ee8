import type { Kysely } from 'kysely';
import type { FileStore } from '../../storage/file-store.ts';
import type { Backend } from '../backend.ts';
import { Endings } from './endings.ts';
import { Janitor } from './janitor.ts';
import { SealedRefs } from './sealed-refs.ts';
import { Signer } from './signer.ts';

/** The server's side of the catalog, shared by all sessions. */
export interface Catalog {
  readonly refs: SealedRefs;
  readonly signer: Signer;
  readonly janitor: Janitor;
  readonly endings: Endings;
}

/** The catalog as one client's transaction sees it. */
export interface CatalogSession {
  readonly backend: Backend;
  readonly catalog: Catalog;
}

export function openCatalog(
  admin: Kysely<unknown>,
  store: FileStore,
  secret: Buffer,
  log: (message: string) => void,
): Catalog {
  const refs = new SealedRefs(secret);
  const janitor = new Janitor(admin, store, refs, log);
  // A crash may have left files behind.
  janitor.sweepSoon();
  return { refs, signer: new Signer(secret), janitor, endings: new Endings() };
}
