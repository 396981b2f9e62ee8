import type { Command } from './command.ts';

/** In the order of the help. Each is loaded only when it is needed. */
export const COMMANDS: Readonly<Record<string, () => Promise<{ command: Command }>>> = {
  serve: () => import('./commands/serve.ts'),
  sql: () => import('./commands/sql.ts'),
  import: () => import('./commands/import.ts'),
  export: () => import('./commands/export.ts'),
  plot: () => import('./commands/plot.ts'),
  url: () => import('./commands/url.ts'),
  verify: () => import('./commands/verify.ts'),
  fdw: () => import('./commands/fdw.ts'),
  shard: () => import('./commands/shard.ts'),
  uninstall: () => import('./commands/uninstall.ts'),
};
