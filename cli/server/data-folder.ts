import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseError } from '../../codecs/database-error.ts';

export const FORMAT = 1;
export const EMBEDDED = 'embedded';
const MARKER = 'orthant.json';
/** What a stopped server leaves in its folder. */
export const ENTRIES = [MARKER, 'password', 'arrays', 'host', 'host.new', 'host.log', 'host.log.old'];

export interface Marker {
  readonly format: number;
  /** The catalog records it too. */
  readonly id: string;
  /** Set once a catalog has recorded `id`: `embedded`, or the outside PostgreSQL's URL without its password. */
  readonly host?: string;
}

export interface DataFolder {
  /** With its symlinks resolved. */
  readonly path: string;
  readonly cluster: string;
  readonly arrays: string;
}

/** Makes the folder if need be. One that this release cannot open is refused before anything in it is touched. */
export function openDataFolder(given: string): DataFolder {
  try {
    // Under root the host runs as another user, who must be able to pass through. All inside is private.
    mkdirSync(given, { recursive: true, mode: process.getuid?.() === 0 ? 0o711 : 0o700 });
  } catch (error) {
    throw new DatabaseError('58030', `could not make the data folder "${given}"`, {
      detail: (error as Error).message,
      hint: 'Name another with --data.',
    });
  }
  const path = realpathSync(given);
  const folder = { path, cluster: join(path, 'host'), arrays: join(path, 'arrays') };
  const clash = [folder.cluster, `${folder.cluster}.new`, folder.arrays, join(path, 'password')].find(existsSync);
  if (!readMarker(path) && clash) {
    throw new DatabaseError('55000', `"${path}" is no Orthant data folder`, {
      detail: `It holds "${clash}", but no ${MARKER}.`,
      hint: 'Name an empty or new folder with --data.',
    });
  }
  return folder;
}

export function readMarker(path: string): Marker | null {
  const file = join(path, MARKER);
  if (!existsSync(file)) return null;
  const marker = parseMarker(readFileSync(file, 'utf8'));
  if (marker.format !== undefined && marker.format > FORMAT) {
    throw new DatabaseError(
      '55000',
      `the data folder "${path}" has format ${marker.format}, which is newer than this release`,
      {
        detail: `This release reads format ${FORMAT}. It has changed nothing.`,
        hint: 'Upgrade Orthant to open it.',
      },
    );
  }
  if (marker.format !== FORMAT || typeof marker.id !== 'string') {
    throw new DatabaseError('XX001', `"${file}" is damaged`, { hint: 'Restore it from a backup.' });
  }
  return { ...marker, format: marker.format, id: marker.id };
}

function parseMarker(text: string): Partial<Marker> {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

export function outsideHostOf(marker: Marker | null): string | undefined {
  return marker?.host === EMBEDDED ? undefined : marker?.host;
}

/** The caller holds the folder's lock. */
export function ensureMarker(path: string): Marker {
  return readMarker(path) ?? writeMarker(path, { format: FORMAT, id: randomUUID() });
}

export function writeMarker(path: string, marker: Marker): Marker {
  writeWhole(join(path, MARKER), `${JSON.stringify(marker, null, 2)}\n`);
  return marker;
}

/** The password that was made at the first start that needed one. */
export function keptPassword(path: string): string {
  const file = join(path, 'password');
  if (!existsSync(file)) writeWhole(file, `${randomBytes(12).toString('hex')}\n`);
  return readFileSync(file, 'utf8').trim();
}

function writeWhole(file: string, text: string): void {
  writeFileSync(`${file}.new`, text, { mode: 0o600, flush: true });
  renameSync(`${file}.new`, file);
}
