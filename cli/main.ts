#!/usr/bin/env node
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { UsageError } from './command.ts';
import { COMMANDS } from './commands.ts';
import { reportOf } from './error-report.ts';
import { commandHelp, generalHelp } from './help.ts';
import { say } from './output/say.ts';
import { parseArguments } from './parse-arguments.ts';
import { DEFAULTS } from './server/server-options.ts';

/** One Ctrl-C may arrive twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

const interruption = new AbortController();
let interruptedAt = 0;

function interrupt(signal: NodeJS.Signals): void {
  if (interruption.signal.aborted) {
    if (signal === 'SIGINT' && Date.now() - interruptedAt > ECHO_MS) process.exit(128 + constants.signals.SIGINT);
    return;
  }
  interruptedAt = Date.now();
  interruption.abort(signal);
}

async function main(args: readonly string[]): Promise<void> {
  const [name, ...rest] = args[0] === 'help' ? [...args.slice(1, 2), '--help'] : dataFlagLast(args);
  if (name === '--version' || name === '-V' || name === '-v') {
    return console.log(`orthant ${createRequire(import.meta.url)('../../package.json').version}`);
  }
  if (name === undefined || name === '--help' || name === '-h') return console.log(await generalHelp());
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`there is no command "${name}"; the commands are ${Object.keys(COMMANDS).join(', ')}`);
  }
  const { command } = await COMMANDS[name]();
  const { operands, flags } = parseArguments(command, rest);
  if (flags.has('help')) return console.log(commandHelp(name, command));
  await command.run({ operands, flags, data: flags.text('data') ?? DEFAULTS.data, signal: interruption.signal });
}

/** As every command takes `--data`, people also put it first. */
function dataFlagLast(args: readonly string[]): readonly string[] {
  const count = args[0] === '--data' ? 2 : Number(args[0]?.startsWith('--data=') ?? 0);
  return args.length > count ? [args[count], ...args.slice(0, count), ...args.slice(count + 1)] : args;
}

/** Gives the exit code. */
function explain(error: unknown, args: readonly string[]): number {
  if (interruption.signal.aborted) return 128 + constants.signals[interruption.signal.reason as NodeJS.Signals];
  if (error instanceof UsageError) {
    const name = args.find((arg) => Object.hasOwn(COMMANDS, arg));
    say(`orthant: ${error.message}\nSee "orthant ${name ? `${name} ` : ''}--help".`);
    return 2;
  }
  const { message, where, detail, hint } = reportOf(error);
  say([`error: ${message}`, where, detail && `detail: ${detail}`, hint && `hint: ${hint}`].filter(Boolean).join('\n'));
  // These are faults in Orthant, where the stack helps whoever reports them.
  if (error instanceof TypeError || error instanceof ReferenceError) say(String(error.stack));
  return 1;
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, interrupt);
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') say(`error: could not write to standard output: ${error.message}`);
  interrupt('SIGPIPE');
});
process.stderr.on('error', () => {});

const args = process.argv.slice(2);
const code = await main(args).then(
  () => (interruption.signal.reason === 'SIGPIPE' ? 128 + constants.signals.SIGPIPE : 0),
  (error: unknown) => explain(error, args),
);
// Pipes are written in the background on some systems.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
process.exit(code);
