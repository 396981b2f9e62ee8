import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findBinaries } from '../../sql/host/binaries.ts';
import { temporaryFolder } from '../support/temporary-folder.ts';

/** The bin folder of a mock installation. */
function installation(version: string, extensions = ['dblink', 'postgres_fdw']) {
  const root = temporaryFolder();
  for (const folder of ['bin', 'share/extension']) mkdirSync(join(root, folder), { recursive: true });
  for (const name of extensions) writeFileSync(join(root, 'share/extension', `${name}.control`), '');
  const script = `#!/bin/sh\necho 'PostgreSQL ${version}'\necho '${root}/share'\n`;
  for (const name of ['postgres', 'initdb', 'pg_config'])
    writeFileSync(join(root, 'bin', name), script, { mode: 0o755 });
  return join(root, 'bin');
}

describe("the host's programs", () => {
  it('are the first PostgreSQL 18 on the path that has the extensions', () => {
    const usable = installation('18.1 (Debian 18.1-1)');
    const others = [
      temporaryFolder(),
      installation('15.18'),
      installation('19beta1'),
      installation('18.2', ['dblink']),
    ];
    expect(findBinaries({ PATH: [...others, usable, installation('18.3')].join(':') })).toBe(usable);
  });

  it('are found with none on the path', () => {
    const unusable = installation('17.5');
    const found = findBinaries({ PATH: unusable });
    expect(found).not.toBe(unusable);
    expect(existsSync(join(found, 'postgres'))).toBe(true);
  });

  it('are those of ORTHANT_POSTGRES_BIN before any other', () => {
    const named = installation('18.0');
    expect(findBinaries({ ORTHANT_POSTGRES_BIN: named, PATH: installation('18.6') })).toBe(named);
  });

  it('are never others when those of ORTHANT_POSTGRES_BIN do not serve', () => {
    const find = (folder: string) => () => findBinaries({ ORTHANT_POSTGRES_BIN: folder });
    expect(find(temporaryFolder())).toThrow('which has no postgres');
    expect(find(installation('17.5'))).toThrow('which holds PostgreSQL 17.5');
    expect(find(installation('18.6', ['dblink']))).toThrow('lacks the extension postgres_fdw');
  });
});
