import type { Engine } from '../engine/engine.ts';
import type { Catalog } from '../sql/catalog/catalog.ts';
import type { Host } from '../sql/host/host.ts';
import type { FileStore } from '../storage/file-store.ts';
import type { FilePolicy } from './file-policy.ts';

/** What all sessions of a server share. */
export interface Services {
  readonly engine: Engine;
  readonly store: FileStore;
  readonly host: Host;
  readonly catalog: Catalog;
  /** The key of the proofs that the catalog's write functions demand: `mda_private.instance.proof_secret`. */
  readonly proofSecret: Buffer;
  readonly files: FilePolicy;
  /** One line for the server's operator. */
  log(message: string): void;
}
