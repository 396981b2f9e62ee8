import { writeFile } from 'node:fs/promises';
import type { ExportSource } from '../export/export-source.ts';
import { Canvas } from './canvas.ts';
import { type Figure, figureOf, type LineFigure, type MapFigure } from './figure.ts';
import { fitText, textOutline, textWidth } from './lettering.ts';
import { DEFAULT_WIDTH, type PictureOptions } from './picture-options.ts';
import { fittingTicks, type Scale, shareOf, ticksOf } from './scale.ts';
import { type Point, trace } from './trace.ts';
import { type Color, LINE_COLORS, viridis } from './viridis.ts';

interface Frame {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

const INK: Color = [24, 24, 24];
const GRID: Color = [230, 230, 230];
const SIZES = { tick: 13, label: 14, title: 17 };
const MARGINS = { top: 44, bottom: 58, label: 34, tick: 9 };
const BAR = { gap: 18, width: 16 };
const WIDEST_TICK = 150;
const UPRIGHT_TICKS = 9;

/** `anchor` is the share of the text that lies before the point. Upright text runs from the bottom up. */
function write(canvas: Canvas, text: string, size: number, [x, y]: Point, anchor: number, isUpright = false): void {
  const shift = textWidth(text, size) * anchor;
  const place = ([along, down]: Point): Point =>
    isUpright ? [x + down, y - along + shift] : [Math.round(x - shift) + along, y + down];
  canvas.fill(
    textOutline(text, size).map(([from, to]) => [place(from), place(to)]),
    INK,
  );
}

function outline(canvas: Canvas, { left, top, width, height }: Frame): void {
  for (const y of [top - 1, top + height]) canvas.rectangle(left - 1, y, width + 2, 1, INK);
  for (const x of [left - 1, left + width]) canvas.rectangle(x, top, 1, height, INK);
}

function uprightRoom(scale: Scale): number {
  const widths = ticksOf(scale, UPRIGHT_TICKS).map(({ text }) => textWidth(text, SIZES.tick));
  return MARGINS.tick + Math.ceil(Math.min(WIDEST_TICK, Math.max(20, ...widths))) + MARGINS.label;
}

/** Ticks and a title to the left of a frame (side -1) or to its right (side 1). Gives the ticks' rows. */
function uprightAxis(canvas: Canvas, scale: Scale, frame: Frame, side: -1 | 1): number[] {
  const edge = side < 0 ? frame.left - 1 : frame.left + frame.width + 1;
  const title = fitText(scale.title, SIZES.label, canvas.height - 30);
  write(
    canvas,
    title,
    SIZES.label,
    [edge + side * (uprightRoom(scale) - 18) + 5, frame.top + frame.height / 2],
    0.5,
    true,
  );
  return ticksOf(scale, Math.min(UPRIGHT_TICKS, frame.height / 24)).map(({ value, text }) => {
    const y = frame.top + Math.round((1 - shareOf(scale, value)) * (frame.height - 1));
    canvas.rectangle(side < 0 ? edge - 5 : edge, y, 5, 1, INK);
    write(
      canvas,
      fitText(text, SIZES.tick, WIDEST_TICK),
      SIZES.tick,
      [edge + side * MARGINS.tick, y + 5],
      side < 0 ? 1 : 0,
    );
    return y;
  });
}

/** Gives the ticks' columns. */
function bottomAxis(canvas: Canvas, scale: Scale, { left, top, width, height }: Frame): number[] {
  write(canvas, fitText(scale.title, SIZES.label, width), SIZES.label, [left + width / 2, top + height + 44], 0.5);
  const shown = (text: string): string => fitText(text, SIZES.tick, WIDEST_TICK);
  return fittingTicks(scale, width, (text) => textWidth(shown(text), SIZES.tick) + 24).map(({ value, text }) => {
    const x = left + Math.round(shareOf(scale, value) * (width - 1));
    const half = textWidth(shown(text), SIZES.tick) / 2;
    canvas.rectangle(x, top + height + 1, 1, 5, INK);
    write(canvas, shown(text), SIZES.tick, [Math.min(x, canvas.width - half - 2), top + height + 21], 0.5);
    return x;
  });
}

function drawMap(canvas: Canvas, figure: MapFigure, frame: Frame): void {
  const { left, top, width, height } = frame;
  const palette = Array.from({ length: 256 }, (_, index) => viridis(index / 255));
  figure.sample(width, height).forEach((value, at) => {
    const color = palette[Math.round(255 * Math.min(1, Math.max(0, shareOf(figure.values, value))))];
    if (color) canvas.paint(left + (at % width), top + Math.floor(at / width), color);
  });
  const bar = { ...frame, left: left + width + BAR.gap, width: BAR.width };
  for (let y = 0; y < height; y++) canvas.rectangle(bar.left, top + y, bar.width, 1, viridis(1 - y / (height - 1)));
  outline(canvas, bar);
  uprightAxis(canvas, figure.values, bar, 1);
}

function drawLines(canvas: Canvas, figure: LineFigure, { left, top, width, height }: Frame): void {
  const radius = figure.places.length > width ? 0.55 : 0.9;
  let legend = left + 12;
  for (const [index, { name, values }] of figure.lines.entries()) {
    const color = LINE_COLORS[index];
    for (const [from, to] of trace(figure, values, width, height)) {
      canvas.segment([left + from[0], top + from[1]], [left + to[0], top + to[1]], radius, color);
      if (figure.places.length <= 60)
        canvas.segment([left + to[0], top + to[1]], [left + to[0], top + to[1]], 2.8, color);
    }
    if (figure.lines.length === 1) return;
    canvas.segment([legend, top - 12], [legend + 18, top - 12], 1.4, color);
    write(canvas, name, SIZES.tick, [legend + 25, top - 8], 0);
    legend += 45 + textWidth(name, SIZES.tick);
  }
}

/** A size that is given is kept. One that is not follows from the map's shape. */
function layOut(figure: Figure, options: PictureOptions): { canvas: Canvas; frame: Frame } {
  const left = uprightRoom(figure.y);
  const right = figure.kind === 'map' ? BAR.gap + BAR.width + uprightRoom(figure.values) : 28;
  const top = MARGINS.top + (figure.kind === 'line' && figure.lines.length > 1 && figure.title ? 16 : 0);
  const aspect = figure.kind === 'map' ? figure.aspect : null;
  const roomAcross = Math.max(20, (options.width ?? DEFAULT_WIDTH) - left - right);
  const roomDown = Math.max(
    20,
    options.height ? options.height - top - MARGINS.bottom : roomAcross * (aspect ? 0.85 : 0.5),
  );
  const width = Math.round(aspect ? Math.min(roomAcross, roomDown * aspect) : roomAcross);
  const height = Math.round(aspect ? width / aspect : roomDown);
  const canvas = new Canvas(options.width ?? left + width + right, options.height ?? top + height + MARGINS.bottom);
  const spare = (total: number, used: number): number => Math.max(0, Math.floor((total - used) / 2));
  const corner = {
    left: left + spare(canvas.width, left + width + right),
    top: top + spare(canvas.height, top + height + MARGINS.bottom),
  };
  return { canvas, frame: { ...corner, width, height } };
}

export async function writePng(source: ExportSource, path: string, options: PictureOptions): Promise<void> {
  const figure = await figureOf(source);
  const { canvas, frame } = layOut(figure, options);
  const rows = uprightAxis(canvas, figure.y, frame, -1);
  const columns = bottomAxis(canvas, figure.x, frame);
  if (figure.kind === 'map') drawMap(canvas, figure, frame);
  else {
    for (const y of rows) canvas.rectangle(frame.left, y, frame.width, 1, GRID);
    for (const x of columns) canvas.rectangle(x, frame.top, 1, frame.height, GRID);
    drawLines(canvas, figure, frame);
  }
  outline(canvas, frame);
  write(canvas, fitText(figure.title, SIZES.title, canvas.width - 20), SIZES.title, [canvas.width / 2, 28], 0.5);
  await writeFile(path, await canvas.png(), { flag: 'wx' });
}
