import type { Command } from './command.ts';
import { COMMANDS } from './commands.ts';
import { flagsOf } from './parse-arguments.ts';

export async function generalHelp(): Promise<string> {
  const commands = await Promise.all(
    Object.entries(COMMANDS).map(async ([name, load]) => [name, (await load()).command.summary] as const),
  );
  return `Orthant is an array database that speaks PostgreSQL.

Usage: orthant COMMAND [FLAGS]

Commands:
${twoColumns(commands)}

Examples:
  orthant serve --demo
  orthant serve temperature.nc
  psql "$(orthant url)"

"orthant COMMAND --help" explains a command. "orthant --version" prints the version.`;
}

export function commandHelp(name: string, command: Command): string {
  const flags = Object.entries(flagsOf(command)).map(
    ([flag, { value, help }]) => [`--${flag}${value ? ` ${value}` : ''}`, help] as const,
  );
  return `${command.summary}.

Usage: ${['orthant', name, command.operands.usage, '[FLAGS]'].filter(Boolean).join(' ')}

Flags:
${twoColumns(flags)}

Examples:
${command.examples.map((example) => `  ${example}`).join('\n')}`;
}

function twoColumns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}
