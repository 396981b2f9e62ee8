import type { Kysely } from 'kysely';
import type { FileStore } from '../../storage/file-store.ts';
import { Janitor } from './janitor.ts';
import { SealedRefs } from './sealed-refs.ts';
import { Signer } from './signer.ts';
import { Endings } from './version-for-backend.ts';

/** The server's side of the catalog, shared by all sessions. */
export interface Catalog {
  readonly refs: SealedRefs;
  readonly signer: Signer;
  readonly janitor: Janitor;
  readonly endings: Endings;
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
