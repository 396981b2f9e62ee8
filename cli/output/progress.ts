const QUIET_MS = 500;
const LOG_EVERY_MS = 2000;
const BAR = 24;

let drawn = false;

/** Gives a function that shows how far some work is: a bar in a terminal, and elsewhere a line now and then. */
export function startProgress(label: string): (done: number, total: number) => void {
  const started = Date.now();
  let logged = started;
  return (done, total) => {
    const now = Date.now();
    const share = total > 0 ? Math.min(1, done / total) : 0;
    const figures = `${Math.floor(share * 100)}%, ${Math.round((now - started) / 1000)} s`;
    if (process.stderr.isTTY && now - started >= QUIET_MS) {
      const line = `[${'#'.repeat(Math.round(share * BAR)).padEnd(BAR)}] ${figures}  ${label}`;
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
      drawn = true;
    } else if (now - logged >= LOG_EVERY_MS) {
      process.stderr.write(`${label}: ${figures}\n`);
      logged = now;
    }
  };
}

export function clearProgress(): void {
  if (drawn) process.stderr.write('\r\x1b[K');
  drawn = false;
}
