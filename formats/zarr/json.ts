import type { NumberProperty, Properties } from '../dataset.ts';
import { damaged } from '../file-error.ts';

export type JsonObject = { readonly [key: string]: unknown };

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN|-?\d[\d.eE+-]*/g;
const EXACT = '\0number';

/** As Python writes it: NaN and Infinity may stand bare, and an integer may need 64 bits. */
export function parseJson(text: string, name: string): JsonObject {
  const marked = text.replace(TOKEN, (token) =>
    /^(-?Infinity|NaN|-?\d{16,20})$/.test(token) ? JSON.stringify({ [EXACT]: token }) : token,
  );
  try {
    return objectOf(
      JSON.parse(marked, (_, value) => {
        const token = value?.[EXACT];
        return token === undefined ? value : /\d/.test(token) ? BigInt(token) : Number(token);
      }),
    );
  } catch {
    throw damaged(`${name} is not valid JSON`);
  }
}

export function objectOf(value: unknown): JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as JsonObject) : {};
}

export function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

export function sizesOf(value: unknown, what: string): number[] {
  const isSize = (size: unknown): boolean => typeof size === 'bigint' || Number.isInteger(size);
  if (!Array.isArray(value) || value.length > 64 || !value.every((size) => isSize(size) && size >= 0)) {
    throw damaged(`its metadata has no valid ${what}`);
  }
  return value.map(Number);
}

export function propertiesOf(attributes: JsonObject): Properties {
  const propertyOf = (value: unknown): string | NumberProperty => {
    if (typeof value === 'string') return value;
    const values = Array.isArray(value) ? value : [value];
    if (values.every((item) => typeof item === 'number' || typeof item === 'bigint')) return { values };
    return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? Number(item) : item));
  };
  return new Map(Object.entries(attributes).map(([name, value]) => [name, propertyOf(value)]));
}

/** With 64-bit integers exact, numbers that JSON lacks as text, and ASCII only, which is how Python reads it. */
export function printJson(value: unknown): string {
  const marked = (_: string, item: unknown): unknown => {
    if (typeof item === 'bigint') return `${EXACT}${item}`;
    return typeof item === 'number' && !Number.isFinite(item) ? String(item) : item;
  };
  return JSON.stringify(value, marked, 2)
    .replace(/(?<!\\)"\\u0000number(-?\d+)"/g, '$1')
    .replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
