import { type Command, UsageError } from '../command.ts';
import { copyOptions, DIMENSIONS_FLAG } from '../export/copy-options.ts';
import { copySubject } from '../export/copy-subject.ts';
import { copyToFile } from '../export/copy-to-file.ts';
import { StandardOutput } from '../output/standard-output.ts';
import { withSession } from '../session.ts';
import { streamStatement } from '../stream-statement.ts';

function wantsColor(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== '0';
  return process.stdout.isTTY === true && !NO_COLOR && TERM !== 'dumb';
}

export const command: Command = {
  summary: 'Draw a map or a line, as a PNG or in the terminal',
  operands: { usage: 'TABLE|QUERY|FILE [OUT.png]', least: 1, most: 2 },
  flags: {
    width: { value: 'N', help: "In pixels (default: 1000), or characters (default: the terminal's)" },
    height: { value: 'N', help: 'Likewise (default: to suit the width)' },
    dimensions: DIMENSIONS_FLAG,
  },
  examples: [
    'orthant plot "subset(ocean, index(time) = 0)"',
    'orthant plot "SELECT time, avg(sst) FROM ocean GROUP BY time" series.png',
    'orthant plot elevation.tif map.png',
  ],
  async run(invocation) {
    const { operands, flags } = invocation;
    const [given, out] = operands;
    const subject = copySubject(given);
    const [width, height] = ['width', 'height'].map((name) => flags.integer(name, 1, 4096));
    if (out !== undefined) {
      if (!/\.png$/i.test(out)) throw new UsageError(`a picture is a PNG: end "${out}" in .png`);
      return copyToFile(invocation, subject, out, copyOptions({ format: 'png', width, height }, flags));
    }
    const fit = (room: number | undefined): number | undefined =>
      room ? Math.min(1000, Math.max(20, room)) : undefined;
    const size = { width: width ?? fit(process.stdout.columns), height: height ?? fit(process.stdout.rows) };
    const sql = `COPY ${subject.sql} TO STDOUT ${copyOptions({ format: 'terminal', ...size, color: wantsColor() }, flags)}`;
    const output = new StandardOutput();
    await withSession(invocation, async (session) => {
      await session.allowFiles(subject.files);
      await streamStatement(session.client, sql, { copyOut: (bytes) => output.write(bytes) });
    });
    return output.flush();
  },
};
