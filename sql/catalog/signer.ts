import { createHash } from 'node:crypto';
import type { Json } from '../../storage/schema.ts';
import type { Backend } from '../backend.ts';

/** Calls the catalog's write functions, which demand a proof that the request is Orthant's. */
export class Signer {
  constructor(private readonly secret: Buffer) {}

  /** The request names the function and the array together, so that it serves for no other of either. */
  async call(
    backend: Pick<Backend, 'query'>,
    name: 'register' | 'record' | 'set_options' | 'count_rows',
    { oid, xid }: { readonly oid: number; readonly xid: string },
    fields: Readonly<Record<string, Json | undefined>> = {},
  ): Promise<void> {
    // In ASCII the text is the same in every client encoding.
    const request = JSON.stringify({ ...fields, [name]: oid, xid }, printable).replace(
      /[\u007f-\uffff]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    const proof = this.proofOf(request);
    await backend.query(`SELECT mda_catalog.${name}($1, $2)`, { parameters: [request, proof], prepare: true });
  }

  /** As `mda_private.proof_of` has it. */
  proofOf(request: string): Buffer {
    return this.hash(this.hash(Buffer.from(request)));
  }

  private hash(message: Buffer): Buffer {
    return createHash('sha256').update(this.secret).update(message).digest();
  }
}

/** A file's attributes may hold what `jsonb` refuses. */
function printable(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replace(/[\0\p{Surrogate}]/gu, '') : value;
}
