import { run } from './tools.ts';

/** Feeds a script to the real psql, which stops at the first error. Use it within `describeWithTools(['psql'], …)`. */
export function psql(url: string, script: string, flags: string[] = ['--no-align', '--tuples-only']) {
  return run('psql', ['--no-psqlrc', '--set=ON_ERROR_STOP=1', ...flags, url], { input: script });
}
