import { parseArgs } from 'node:util';
import { type Command, type Flag, Flags, UsageError } from './command.ts';
import { DEFAULTS } from './server/server-options.ts';

export function flagsOf(command: Command): Record<string, Flag> {
  return {
    ...command.flags,
    data: { value: 'DIR', help: `The data folder (default: ./${DEFAULTS.data})` },
    help: { help: 'Show this help' },
  };
}

export function parseArguments(command: Command, args: readonly string[]): { operands: string[]; flags: Flags } {
  const known = new Map(Object.entries(flagsOf(command)));
  const options = Object.fromEntries(
    [...known].map(([name, flag]) => [name, { type: flag.value ? ('string' as const) : ('boolean' as const) }]),
  );
  const operands: string[] = [];
  const values: Record<string, string | boolean | string[]> = {};
  for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') operands.push(token.value);
    if (token.kind !== 'option') continue;
    // SQL may start with a comment.
    if (/^--\s/.test(args[token.index])) {
      operands.push(args[token.index]);
      continue;
    }
    const name = token.rawName === '-h' && args.length === 1 ? 'help' : token.name;
    const flag = known.get(name);
    if (!flag) throw new UsageError(`there is no flag ${token.rawName}`);
    if (!flag.value && token.value !== undefined) throw new UsageError(`--${name} takes no value`);
    if (flag.value && (!token.value || (!token.inlineValue && token.value.startsWith('--')))) {
      throw new UsageError(`--${name} needs a value: --${name} ${flag.value}`);
    }
    values[name] = flag.repeats ? [...((values[name] ?? []) as string[]), token.value ?? ''] : (token.value ?? true);
  }
  const { usage, least, most } = command.operands;
  if (!values.help && operands.length < least) throw new UsageError(`it needs ${usage}`);
  if (!values.help && operands.length > most) {
    throw new UsageError(`"${operands[most]}" is one argument too many${most > 0 ? '; put a query in quotes' : ''}`);
  }
  return { operands, flags: new Flags(values) };
}
