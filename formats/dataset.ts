import type { Box } from '../codecs/column.ts';
import type { Georeference } from './georeference.ts';
import type { StoredNumber, StoredType } from './stored-type.ts';

export interface NumberProperty {
  /** Absent where the format does not say, as in JSON. */
  readonly type?: StoredType;
  readonly values: readonly StoredNumber[];
}

/** What NetCDF calls attributes, such as `units`. In Orthant an attribute is a column, hence the other word. */
export type Properties = ReadonlyMap<string, string | NumberProperty>;

/** Gives a box's cells in a buffer of their own: row-major and little-endian. */
export type BoxReader = (box: Box) => Promise<Uint8Array>;

interface Described {
  /** Its groups and its name, joined by `/`. */
  readonly path: string;
  /** Each dimension's path, or null for an unnamed one. Its coordinate labels it. */
  readonly dimensions: readonly (string | null)[];
  readonly shape: readonly number[];
  readonly properties: Properties;
}

export interface NumberVariable extends Described {
  readonly kind: 'number';
  readonly type: StoredType;
  readonly grain: readonly number[];
  /** Values that the format itself reserves for missing cells, beside those in the properties. */
  readonly markers?: readonly StoredNumber[];
  readonly notice?: string;
  readonly read: BoxReader;
  /** A byte for each cell, 0 where it is missing, for a format that keeps a mask of its own. */
  readonly readMask?: BoxReader;
}

/** Text can label an axis, but is no attribute. */
export interface TextVariable extends Described {
  readonly kind: 'text';
  readonly read: () => Promise<string[]>;
}

export interface UnreadableVariable extends Described {
  readonly kind: 'unreadable';
  /** Completes "skipped, because ...". */
  readonly reason: string;
}

export type Variable = NumberVariable | TextVariable | UnreadableVariable;

/** A file as its format describes it, before any convention is applied. Every reader gives one. */
export interface Dataset {
  readonly variables: readonly Variable[];
  readonly properties: Properties;
  /** A format's own description of where the grid lies, kept for export. */
  readonly georeference?: Georeference;
  readonly notices?: readonly string[];
  close(): void;
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Empty, or ends in `/`. */
export function groupOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/') + 1);
}

/** It has its one dimension's name, in that dimension's group or in one below it. */
export function isCoordinate({ path, dimensions }: Pick<Variable, 'path' | 'dimensions'>): boolean {
  const [dimension, ...others] = dimensions;
  if (!dimension || others.length > 0) return false;
  return baseName(dimension) === baseName(path) && path.startsWith(groupOf(dimension));
}

export function textProperty(properties: Properties, name: string): string | undefined {
  const value = properties.get(name);
  return typeof value === 'string' ? value : undefined;
}

/** Also reads numbers that were written as text. */
export function numberProperty(properties: Properties, name: string): NumberProperty | undefined {
  const value = properties.get(name);
  if (typeof value !== 'string') return value?.values.length ? value : undefined;
  const values = value
    .trim()
    .split(/[\s,]+/)
    .map(parseNumber);
  return values.every((number) => number !== undefined) ? { values } : undefined;
}

export function parseNumber(text: string): StoredNumber | undefined {
  if (/^[+-]?\d{16,20}$/.test(text)) return BigInt(text);
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?f?$/i.test(text) ? Number.parseFloat(text) : undefined;
}
