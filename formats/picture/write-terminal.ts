import { writeFile } from 'node:fs/promises';
import type { ExportSource } from '../export/export-source.ts';
import { figureOf, type LineFigure, type MapFigure } from './figure.ts';
import type { PictureOptions } from './picture-options.ts';
import { fittingTicks, type Scale, shareOf, ticksOf } from './scale.ts';
import { trace } from './trace.ts';
import { type Color, LINE_COLORS, viridis } from './viridis.ts';

const RESET = '\x1b[0m';
const SHADES = '.:-=+*#%@';
/** The bit of each dot of a Braille character, by row and column. */
const DOTS = [1, 8, 2, 16, 4, 32, 64, 128];
/** Two titles above, three lines for the axis, three for the colour bar, and the shell's prompt. */
const LINES_AROUND = 9;

/** Names come from files, and must not reach a terminal as control codes. */
function plain(text: string, most: number): string {
  return text.replace(/\p{Cc}+/gu, ' ').slice(0, most);
}

function pen(layer: 38 | 48, color: Color): string {
  return `\x1b[${layer};2;${color.join(';')}m`;
}

/** One character shows two cells, one above the other. A share is NaN for a blank. */
function pair(upper: number, lower: number, hasColor: boolean): string {
  const shares = [upper, lower].filter((share) => !Number.isNaN(share));
  if (shares.length === 0) return ' ';
  if (!hasColor) return SHADES[Math.max(0, Math.min(SHADES.length - 1, Math.floor(shares[0] * SHADES.length)))];
  const background = shares.length === 2 ? pen(48, viridis(lower)) : '';
  return `${pen(38, viridis(shares[0]))}${background}${Number.isNaN(upper) ? '▄' : '▀'}${RESET}`;
}

function mapRows(figure: MapFigure, width: number, height: number, hasColor: boolean): string[] {
  const shares = figure.sample(width, height * 2).map((value) => shareOf(figure.values, value));
  return Array.from({ length: height }, (_, row) =>
    Array.from({ length: width }, (_, x) =>
      pair(shares[2 * row * width + x], shares[(2 * row + 1) * width + x], hasColor),
    ).join(''),
  );
}

function lineRows(figure: LineFigure, width: number, height: number, hasColor: boolean): string[] {
  const dots = new Uint8Array(width * height);
  const owners = new Uint8Array(width * height);
  for (const [line, { values }] of figure.lines.entries()) {
    for (const [[x0, y0], [x1, y1]] of trace(figure, values, width * 2 - 1, height * 4 - 1)) {
      const steps = Math.max(1, Math.ceil(Math.hypot(x1 - x0, y1 - y0)));
      for (let step = 0; step <= steps; step++) {
        const [x, y] = [x0 + ((x1 - x0) * step) / steps, y0 + ((y1 - y0) * step) / steps].map(Math.round);
        const at = (y >> 2) * width + (x >> 1);
        dots[at] |= DOTS[(y & 3) * 2 + (x & 1)];
        owners[at] = line;
      }
    }
  }
  const character = (at: number): string =>
    dots[at] ? inked(String.fromCharCode(0x2800 + dots[at]), owners[at], hasColor) : ' ';
  return Array.from({ length: height }, (_, row) =>
    Array.from({ length: width }, (_, x) => character(row * width + x)).join(''),
  );
}

function inked(text: string, line: number, hasColor: boolean): string {
  return hasColor ? pen(38, LINE_COLORS[line]) + text + RESET : text;
}

/** A rule with a mark at each tick, and the labels that go below it. */
function ruler(scale: Scale, width: number, indent: number): { rule: string; labels: string } {
  const rule = new Array<string>(width).fill('─');
  let labels = '';
  for (const { value, text: given } of fittingTicks(scale, width, (text) => plain(text, 24).length + 3)) {
    const text = plain(given, 24);
    const x = Math.min(width - 1, Math.floor(shareOf(scale, value) * width));
    rule[x] = '┬';
    labels = labels.padEnd(indent + Math.min(x - (text.length >> 1), width - text.length) - 1).concat(' ', text);
  }
  return { rule: rule.join(''), labels };
}

export async function writeTerminal(source: ExportSource, path: string, options: PictureOptions): Promise<void> {
  const { width: columns = 80, height: lines = 30, color: hasColor = true } = options;
  const figure = await figureOf(source);
  const indent = Math.max(0, ...ticksOf(figure.y, 8).map(({ text }) => plain(text, 19).length)) + 2;
  const aspect = figure.kind === 'map' ? figure.aspect : null;
  const roomDown = Math.max(4, Math.min(lines - LINES_AROUND, figure.kind === 'line' ? 20 : Infinity));
  const width = Math.max(10, Math.min(columns - indent, aspect ? Math.round(roomDown * 2 * aspect) : Infinity));
  const height = aspect ? Math.max(2, Math.min(roomDown, Math.round(width / aspect / 2))) : roomDown;

  const rows = (
    figure.kind === 'map' ? mapRows(figure, width, height, hasColor) : lineRows(figure, width, height, hasColor)
  ).map((row) => ({ label: '', row }));
  for (const { value, text } of ticksOf(figure.y, Math.min(8, height / 2))) {
    rows[Math.max(0, Math.min(height - 1, Math.floor((1 - shareOf(figure.y, value)) * height)))].label = plain(
      text,
      indent - 2,
    );
  }
  const centred = (text: string): string =>
    ' '.repeat(indent + Math.max(0, (width - text.length) >> 1)) + plain(text, columns - indent);
  const { rule, labels } = ruler(figure.x, width, indent);
  const output = [
    plain(figure.title, columns),
    plain(figure.y.title, columns),
    ...rows.map(({ label, row }) => `${label.padStart(indent - 2)} ${label ? '┤' : '│'}${row}`),
    `${'└'.padStart(indent)}${rule}`,
    labels,
    centred(figure.x.title),
  ];
  if (figure.kind === 'map') {
    const bar = Array.from({ length: width }, (_, x) => pair((x + 0.5) / width, (x + 0.5) / width, hasColor)).join('');
    output.push(' '.repeat(indent) + bar, ruler(figure.values, width, indent).labels, centred(figure.values.title));
  } else if (figure.lines.length > 1) {
    output.push(
      ' '.repeat(indent) +
        figure.lines.map(({ name }, line) => inked(`── ${plain(name, 63)}`, line, hasColor)).join('  '),
    );
  }
  await writeFile(
    path,
    `${output
      .map((line) => line.trimEnd())
      .join('\n')
      .replace(/^\n+/, '')}\n`,
    { flag: 'wx' },
  );
}
