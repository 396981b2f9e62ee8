import { clearProgress } from './progress.ts';

/** Writes a log line, hint or error to standard error. */
export function say(text: string): void {
  clearProgress();
  process.stderr.write(`${printable(text)}\n`);
}

/** Text from a file must not reach the terminal as control codes. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (code) => `\\x${code.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
