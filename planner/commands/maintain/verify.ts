import { sql } from 'kysely';
import { readManifest } from '../../../storage/read-manifest.ts';
import { ManifestVerifier } from '../../../storage/verify-manifest.ts';
import type { Services } from '../../services.ts';

export interface Verification {
  readonly arrays: number;
  readonly versions: number;
  readonly files: number;
  readonly bytes: number;
  /** One line for each damaged or missing thing, with the versions that need it. */
  readonly faults: readonly string[];
}

interface Step {
  readonly name: string;
  readonly step: string | null;
  readonly base: string;
  readonly version: string;
  readonly cells: string;
  readonly piece: Buffer;
  readonly is_version: boolean;
}

/** Checks every checksum and reference of every version that is kept. Writers may go on meanwhile. */
export function verifyStore(
  services: Services,
  signal?: AbortSignal,
  progress?: (done: number, total: number) => void,
): Promise<Verification> {
  return services.catalog.janitor.exclusively(async () => {
    const { rows: steps } = await sql<Step>`
      SELECT relation::regclass::text AS name, step, base, version, cells, piece,
        committed_at IS NOT NULL AND retired_at IS NULL AS is_version
      FROM mda_private.arrays LEFT JOIN mda_private.writes USING (relation) ORDER BY relation, step
    `.execute(services.host.admin);
    const verifier = new ManifestVerifier(services.store, signal);
    const versionsByFault = new Map<string, string[]>();
    let baseFaults: string[] = [];
    for (const [at, step] of steps.entries()) {
      let faults: string[];
      if (step.step === null) faults = ['the catalog has no version of it'];
      else if (step.step === step.base) faults = baseFaults = await faultsOfBase(services, verifier, step);
      else faults = baseFaults = [...new Set([...baseFaults, ...faultsOfSuffix(services, steps[at - 1], step)])];
      for (const fault of step.is_version || step.step === null ? faults : []) {
        const key = `array ${step.name}: ${fault}`;
        versionsByFault.set(key, [versionsByFault.get(key)?.[0] ?? step.version, step.version]);
      }
      progress?.(at + 1, steps.length);
    }
    return {
      arrays: new Set(steps.map(({ name }) => name)).size,
      versions: steps.filter((step) => step.is_version).length,
      files: verifier.files.size,
      bytes: verifier.bytes,
      faults: [...versionsByFault].map(([fault, [first, last]]) =>
        first === null ? fault : `${fault} (${first === last ? `version ${first}` : `versions ${first} to ${last}`})`,
      ),
    };
  });
}

async function faultsOfBase({ catalog, store }: Services, verifier: ManifestVerifier, step: Step): Promise<string[]> {
  let ref: string;
  try {
    ref = catalog.refs.unseal(step.piece);
  } catch (error) {
    return [(error as Error).message];
  }
  const faults = await verifier.faultsOf(ref);
  if (faults.length > 0 || readManifest(store, ref).cells === Number(step.cells)) return faults;
  return ['the catalog and the files disagree on its number of cells'];
}

function faultsOfSuffix({ catalog }: Services, before: Step | undefined, step: Step): string[] {
  if (before?.name !== step.name || Number(before.step) !== Number(step.step) - 1) {
    return ['the catalog lacks a write that later ones build on'];
  }
  try {
    catalog.refs.unseal(step.piece);
    return [];
  } catch (error) {
    return [(error as Error).message];
  }
}
