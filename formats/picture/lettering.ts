import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import opentype from 'opentype.js';
import type { Point } from './trace.ts';

const SUBSETS = ['latin', 'latin-ext', 'greek', 'cyrillic', 'math'];
const CURVE_STEPS = 4;
const fonts = new Map<string, opentype.Font>();

function fontOf(subset: string): opentype.Font {
  const path = createRequire(import.meta.url).resolve(
    `@fontsource/open-sans/files/open-sans-${subset}-400-normal.woff`,
  );
  const font = fonts.get(subset) ?? opentype.parse(new Uint8Array(readFileSync(path)).buffer);
  fonts.set(subset, font);
  return font;
}

function glyphOf(character: string, size: number): { glyph: opentype.Glyph; advance: number } {
  const font = fontOf(SUBSETS.find((subset) => fontOf(subset).charToGlyphIndex(character) > 0) ?? SUBSETS[0]);
  const glyph = font.charToGlyph(character);
  return { glyph, advance: ((glyph.advanceWidth ?? 0) * size) / font.unitsPerEm };
}

export function textWidth(text: string, size: number): number {
  return [...text].reduce((width, character) => width + glyphOf(character, size).advance, 0);
}

/** The text on one line, cut short where it would be wider than `room`. */
export function fitText(text: string, size: number, room: number): string {
  const characters = [...text.replace(/\p{Cc}+/gu, ' ')].slice(0, 300);
  if (textWidth(characters.join(''), size) <= room) return characters.join('');
  let width = textWidth('…', size);
  const end = characters.findIndex((character) => {
    width += textWidth(character, size);
    return width > room;
  });
  return `${characters.slice(0, end).join('')}…`;
}

/** The edges of a text's outline, with its baseline running right from the origin. */
export function textOutline(text: string, size: number): [Point, Point][] {
  const edges: [Point, Point][] = [];
  let left = 0;
  for (const character of text) {
    const { glyph, advance } = glyphOf(character, size);
    let start: Point = [0, 0];
    let pen = start;
    const lineTo = (point: Point): void => {
      edges.push([pen, point]);
      pen = point;
    };
    for (const command of glyph.getPath(left, 0, size).commands) {
      if (command.type === 'M') {
        start = [command.x, command.y];
        pen = start;
      } else if (command.type === 'Q') {
        const [x, y] = pen;
        for (let step = 1; step <= CURVE_STEPS; step++) {
          const t = step / CURVE_STEPS;
          const at = (from: number, control: number, to: number): number =>
            (1 - t) ** 2 * from + 2 * t * (1 - t) * control + t * t * to;
          lineTo([at(x, command.x1, command.x), at(y, command.y1, command.y)]);
        }
      } else lineTo(command.type === 'Z' ? start : [command.x, command.y]);
    }
    left += advance;
  }
  return edges;
}
