// Prints the totals of some vitest JSON reports. A test file that fails outside its tests counts as one failure.
import { readFileSync } from 'node:fs';

const files = process.argv.slice(2).flatMap((path) => JSON.parse(readFileSync(path, 'utf8')).testResults);
const statuses = files.flatMap(({ status, assertionResults }) => {
  const own = assertionResults.map((test) => test.status);
  return status === 'failed' && !own.includes('failed') ? [...own, status] : own;
});
const count = (status) => statuses.filter((other) => other === status).length;
const skipped = statuses.length - count('passed') - count('failed');
if (skipped > 0) console.log(`${skipped} skipped`);
console.log(`${count('passed')} passed, ${count('failed')} failed`);
