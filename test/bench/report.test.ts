import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { checkAnswer } from '../../bench/check-answer.ts';
import { seaCube } from '../../bench/cubes/synthetic-cubes.ts';
import { updatePage } from '../../bench/page.ts';
import { makeFolder, removeFolder } from '../support/temporary-folder.ts';

test('a section rewrites only its own part of the page', () => {
  const folder = makeFolder();
  onTestFinished(() => removeFolder(folder));
  const page = join(folder, 'page.md');
  writeFileSync(page, '# Method\n');
  updatePage(page, 'later', 20, 'old');
  updatePage(page, 'earlier', 10, 'kept');
  updatePage(page, 'later', 20, 'new');
  expect(readFileSync(page, 'utf8').replace(/<!--.*\n/g, '')).toBe('# Method\n\nkept\n\nnew\n');
});

test('answers may differ by rounding alone', () => {
  expect(() => checkAnswer('q', [1, 2], [2.000001, 1], true)).not.toThrow();
  for (const theirs of [[2, 1], [1, 2.01], [1], [1, Number.NaN]]) {
    expect(() => checkAnswer('q', [1, 2], theirs)).toThrow('q: ');
  }
});

test('the cube is seeded, rounded to 0.01 and a third land', () => {
  const cells = seaCube(0.01).slab(40);
  const sea = cells.filter((cell) => !Number.isNaN(cell));
  expect(seaCube(0.01).slab(40)).toEqual(cells);
  expect(sea.length / cells.length).toBeCloseTo(2 / 3, 2);
  expect(sea.every((cell) => cell === Math.fround(Number(cell.toFixed(2))))).toBe(true);
});
