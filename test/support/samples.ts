import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectPath } from './project.ts';
import { describeUnlessMissing } from './requirement.ts';

/** Real public files, which are not part of the project. */
const FOLDER = process.env.ORTHANT_SAMPLES ?? projectPath('../shared/data');
export const hasSamples = existsSync(join(FOLDER, 'expected.json'));

/** What other tools computed for one variable of a sample file. */
export interface ExpectedFigures {
  file: string;
  variable: string | null;
  shape: number[];
  count: number;
  min: number;
  max: number;
  mean: number;
  probe: { index: number[]; coordinates: (string | number | null)[] | null; value: number };
}

export function samplePath(name = '') {
  return join(FOLDER, name);
}

export function sampleFolders() {
  return hasSamples ? [FOLDER] : [];
}

export function expectedFigures(): ExpectedFigures[] {
  return hasSamples ? JSON.parse(readFileSync(samplePath('expected.json'), 'utf8')) : [];
}

export function describeWithSamples(name: string, body: () => void) {
  return describeUnlessMissing(hasSamples ? null : 'no sample files: set ORTHANT_SAMPLES to their folder', name, body);
}
