import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { DatabaseError } from '../../codecs/database-error.ts';
import { BoundedCache } from '../../storage/bounded-cache.ts';
import type { ManifestRef } from '../../storage/manifest.ts';
import type { Backend } from '../backend.ts';
import type { State } from './state.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const REMEMBERED_BYTES = 2 << 20;
const ENTRY_BYTES = 200;

/**
 * A ref may end in the cells of small writes, and it is read under the client's role. So the catalog holds its pieces
 * encrypted, and a lookup reports only the nonce of the last, by which the whole ref is remembered here.
 */
export class SealedRefs {
  private readonly key: Buffer;
  private readonly remembered = new BoundedCache<string, ManifestRef>(REMEMBERED_BYTES);

  constructor(secret: Buffer) {
    this.key = createHmac('sha256', secret).update('refs').digest();
  }

  /** Seals the part of a ref that follows its first `known` characters. */
  seal(ref: ManifestRef, known: number): Buffer {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.key, nonce);
    this.remember(nonce.toString('hex'), ref);
    return Buffer.concat([nonce, cipher.update(ref.slice(known)), cipher.final(), cipher.getAuthTag()]);
  }

  unseal(piece: Buffer): string {
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.key, piece.subarray(0, NONCE_BYTES));
      decipher.setAuthTag(piece.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(piece.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      throw damagedCatalog();
    }
  }

  async of(backend: Pick<Backend, 'query'>, oid: number, state: State): Promise<ManifestRef> {
    return this.remembered.get(state.seal) ?? this.remember(state.seal, await this.fetch(backend, oid, state));
  }

  private async fetch(backend: Pick<Backend, 'query'>, oid: number, { base, step }: State): Promise<ManifestRef> {
    const { rows } = await backend.query(`SELECT pg_catalog.encode(mda_catalog.pieces($1, $2, $3), 'hex')`, {
      parameters: [oid, base, step].map(String),
    });
    if (rows.length !== step - base + 1) throw damagedCatalog();
    return rows.map(([hex]) => this.unseal(Buffer.from(hex ?? '', 'hex'))).join('');
  }

  private remember(seal: string, ref: ManifestRef): ManifestRef {
    return this.remembered.set(seal, ref, ENTRY_BYTES + ref.length);
  }
}

function damagedCatalog(): DatabaseError {
  return new DatabaseError('XX001', "the catalog's record of a version is damaged", {
    hint: 'Run "orthant verify" to see what is affected, and restore the data folder from a backup.',
  });
}
