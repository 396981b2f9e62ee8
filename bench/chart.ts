import type { Comparison } from './compare-cube.ts';
import { figure } from './markdown.ts';

const SYSTEMS = [
  { name: 'Orthant', colour: '#0b6bcb', time: (row: Comparison) => row.orthant.warm },
  { name: 'DuckDB', colour: '#e0a030', time: (row: Comparison) => row.duckDb },
  { name: 'xarray', colour: '#8b95a1', time: (row: Comparison) => row.xarray },
];
const [WIDTH, LEFT, RIGHT, TOP, BAR, GAP] = [860, 230, 60, 64, 12, 12];

/** Warm times as bars on a logarithmic scale, as SVG. */
export function chart(title: string, comparisons: readonly Comparison[]): string {
  const systems = SYSTEMS.filter((system) => comparisons.some((row) => system.time(row) !== undefined));
  const all = comparisons.flatMap((row) => systems.flatMap((system) => system.time(row) ?? []));
  const low = Math.floor(Math.log10(Math.min(...all) / 1.5));
  const high = Math.log10(Math.max(...all));
  const x = (milliseconds: number): number =>
    Math.round(LEFT + ((Math.log10(milliseconds) - low) / (high - low)) * (WIDTH - LEFT - RIGHT));
  const rowHeight = systems.length * BAR + GAP;
  const bottom = TOP + comparisons.length * rowHeight;
  const text = (left: number, top: number, content: string, style = ''): string =>
    `<text x="${left}" y="${top}"${style && ` ${style}`}>${content}</text>`;

  const parts = [`<rect width="${WIDTH}" height="${bottom + 46}" fill="#fff"/>`];
  parts.push(text(16, 26, title, 'font-size="15" font-weight="bold"'));
  systems.forEach(({ name, colour }, i) => {
    parts.push(`<rect x="${LEFT + i * 90}" y="38" width="11" height="11" fill="${colour}"/>`);
    parts.push(text(LEFT + i * 90 + 16, 48, name));
  });
  for (let power = low; power <= high; power++) {
    parts.push(`<path d="M${x(10 ** power)} ${TOP - 6}V${bottom}" stroke="#e1e5ea"/>`);
    parts.push(text(x(10 ** power), bottom + 15, figure(10 ** power), 'text-anchor="middle"'));
  }
  const caption = 'Milliseconds, on a logarithmic scale. Shorter is faster.';
  parts.push(text((LEFT + WIDTH - RIGHT) / 2, bottom + 35, caption, 'text-anchor="middle"'));
  comparisons.forEach((row, index) => {
    const top = TOP + index * rowHeight;
    parts.push(text(LEFT - 10, top + (systems.length * BAR) / 2 + 4, row.query.label, 'text-anchor="end"'));
    systems.forEach(({ colour, time }, i) => {
      const milliseconds = time(row);
      if (milliseconds === undefined) return;
      const [y, end] = [top + i * BAR, x(milliseconds)];
      parts.push(`<rect x="${LEFT}" y="${y}" width="${end - LEFT}" height="${BAR - 1}" fill="${colour}"/>`);
      parts.push(text(end + 4, y + BAR - 3, figure(milliseconds), 'font-size="10"'));
    });
  });
  const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 46}" width="${WIDTH}"`;
  const style = 'font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2933"';
  return `<svg ${frame} ${style}>\n<title>${title}</title>\n${parts.join('\n')}\n</svg>\n`;
}
