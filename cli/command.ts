export interface Flag {
  /** What its value is called in the help. A flag without one is a switch. */
  readonly value?: string;
  readonly repeats?: boolean;
  readonly help: string;
}

export interface Command {
  readonly summary: string;
  /** The operands as the help shows them, and how many there may be. */
  readonly operands: { readonly usage: string; readonly least: number; readonly most: number };
  /** Every command also takes `--data` and `--help`. */
  readonly flags: Readonly<Record<string, Flag>>;
  readonly examples: readonly string[];
  run(invocation: Invocation): Promise<void>;
}

export interface Invocation {
  readonly operands: readonly string[];
  readonly flags: Flags;
  /** The data folder. */
  readonly data: string;
  /** Aborted by Ctrl-C, SIGTERM or SIGHUP. */
  readonly signal: AbortSignal;
}

/** A mistake in the command line itself, which gives exit code 2. */
export class UsageError extends Error {}

export class Flags {
  constructor(private readonly values: Readonly<Record<string, string | boolean | readonly string[]>> = {}) {}

  has(name: string): boolean {
    return name in this.values;
  }

  text(name: string): string | undefined {
    const value = this.values[name];
    return typeof value === 'string' ? value : undefined;
  }

  list(name: string): readonly string[] | undefined {
    const value = this.values[name];
    return typeof value === 'object' ? value : undefined;
  }

  integer(name: string, least: number, most: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new UsageError(`--${name} takes a whole number from ${least} to ${most}, not "${text}"`);
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name);
    if (text === undefined || choices.includes(text as Choice)) return text as Choice | undefined;
    throw new UsageError(`--${name} takes one of ${choices.join(', ')}, not "${text}"`);
  }
}
