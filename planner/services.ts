import type { Engine } from '../engine/engine.ts';

/** What all sessions of a server share. */
export interface Services {
  readonly engine: Engine;
}
