import type { Bench } from '../bench.ts';
import { answerOf, checkAnswer } from '../check-answer.ts';
import type { Cube } from '../cubes/cube.ts';
import { figure, table, times, verdict } from '../markdown.ts';
import { seededRandom } from '../random.ts';
import type { Section } from '../section.ts';
import { time, timeOnce } from '../timing.ts';
import { type Aggregate, incrementalWindow, naiveWindow } from '../window-methods.ts';

const AGGREGATES = ['avg', 'max'] as const;
const WIDTH = 50;

/** Random whole numbers up to 1000, as in the paper. */
function randomGrid(side: number): Cube {
  const labels = Array.from({ length: side }, (_, i) => i);
  const random = seededRandom(7);
  const cells = Float64Array.from({ length: side * side }, () => Math.floor(random() * 1001));
  return {
    name: `grid_${side}`,
    variable: 'v',
    type: 'float4',
    time: [0],
    lat: labels,
    lon: labels,
    slab: () => cells.slice(),
  };
}

function meanInside(results: Float64Array, side: number, margin: number): number[] {
  let sum = 0;
  for (let y = margin; y < side - margin; y++)
    for (let x = margin; x < side - margin; x++) sum += results[y * side + x];
  return [sum / (side - 2 * margin) ** 2];
}

async function run(bench: Bench): Promise<string> {
  const side = Math.max(200, Math.round(1000 * Math.sqrt(bench.options.scale)));
  const grid = randomGrid(side);
  const path = await bench.classicFile(grid);
  const { server } = await bench.imported(grid, path);
  const python = bench.options.peers ? await bench.python() : null;
  const [cells, out] = [Float32Array.from(grid.slab(0)), new Float64Array(side * side)];
  const query = (name: Aggregate, width: number): string =>
    `SELECT avg(${name}_v) FROM window_agg(${grid.name}, ${name}(v), lat = ${width}, lon = ${width})`;

  const methods: string[][] = [];
  const widths: string[][] = [];
  for (const name of AGGREGATES) {
    const ours = await server.sql.time(query(name, WIDTH));
    const [narrow, wide] = [await server.sql.time(query(name, 11)), await server.sql.time(query(name, 101))];
    const growth = wide.warm / narrow.warm;
    widths.push([`\`${name}\``, figure(narrow.warm), figure(wide.warm), times(growth), verdict(growth <= 1.5)]);
    bench.log(`${name}: ${[narrow, ours, wide].map(({ warm }) => figure(warm)).join(', ')} ms at 11, 50 and 101`);
    if (!bench.options.peers) continue;

    const naive = (await timeOnce(() => naiveWindow(cells, side, WIDTH, name, out))).milliseconds;
    checkAnswer(`${name}, against the naive method`, answerOf(ours.answer), meanInside(out, side, 0));
    const paper = await time(() => incrementalWindow(cells, side, WIDTH, name, out));
    checkAnswer(`${name}, against the paper's method`, answerOf(ours.answer), meanInside(out, side, 0));
    const scipy = await python?.time('window', { path, name, size: WIDTH });
    const inside = ['lat', 'lon'].map((axis) => `${axis} BETWEEN ${WIDTH} AND ${side - WIDTH - 1}`).join(' AND ');
    const interior = answerOf(await server.sql.send(`${query(name, WIDTH)} WHERE ${inside}`));
    if (scipy) checkAnswer(`${name}, against SciPy`, interior, scipy.answer);
    methods.push([
      `\`${name}\``,
      ...[ours.warm, ours.cold, naive, paper.warm].map(figure),
      scipy ? figure(scipy.warm) : '–',
      `${times(naive / ours.warm)}, ${verdict(naive / ours.warm >= 100)}`,
      scipy ? `${times(scipy.warm / ours.warm)}, ${verdict(scipy.warm >= ours.warm)}` : '–',
    ]);
  }
  return [
    `A ${WIDTH} × ${WIDTH} window over ${side} × ${side} random float32 cells, in milliseconds. Orthant's time also covers decoding the cells, averaging the results and the round trip. The others start from an array in memory and use one thread. The naive method and the paper's are JavaScript loops. ${python ? `SciPy is ${python.versions.scipy}.` : 'SciPy is not installed, or was left out.'}`,
    table(
      [
        'Window',
        'Orthant',
        'Cold',
        'Naive',
        "Paper's method",
        'SciPy',
        'Over naive (target 100×)',
        'Over SciPy (target 1×)',
      ],
      methods,
    ),
    "The paper, Jiang and Kawashima's *An Incremental Computation Scheme over Array Database*, reports 133× its own naive method for `avg` (300 ms against 39.9 s) and 64× for `max` (630 ms against 40.0 s), on integers and on its own machine. Its cost for a cell grows with the window's height. Orthant's does not:",
    table(['Window', '11 × 11', '101 × 101', 'Ratio', 'Target 1.5×'], widths),
  ].join('\n\n');
}

export const section: Section = { title: 'Windows', order: 40, run };
