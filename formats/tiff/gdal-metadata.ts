import type { Properties } from '../dataset.ts';

/** GDAL's roles for a band, and the CF properties that mean the same. */
const ROLES: ReadonlyMap<string, string> = new Map([
  ['scale', 'scale_factor'],
  ['offset', 'add_offset'],
  ['unittype', 'units'],
  ['description', 'long_name'],
]);
const IDENTITY: ReadonlyMap<string, number> = new Map([
  ['scale_factor', 1],
  ['add_offset', 0],
]);
/** GDAL copies these from NetCDF as plain text, and does not act on them. */
const INERT = /^(scale_factor|add_offset|_FillValue|_Unsigned|missing_value|valid_\w+|STATISTICS_\w+)$/;
const ENTITIES: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

function unescaped(text: string): string {
  return text.replace(/&(lt|gt|amp|quot|apos);/g, (_, name: string) => ENTITIES[name]);
}

function escaped(text: string): string {
  const named = text.replace(/[<>&"]/g, (sign) => `&${Object.keys(ENTITIES).find((name) => ENTITIES[name] === sign)};`);
  return named.replace(/[^\P{Cc}\n\t]/gu, ' ');
}

/** The properties of each band by its number from 0, and the file's own under null. */
export function parseGdalMetadata(xml: string): Map<number | null, Map<string, string>> {
  const found = new Map<number | null, Map<string, string>>();
  for (const [, tag, value] of xml.matchAll(/<Item ([^<>]*)>([^<]*)<\/Item>/g)) {
    const fields = new Map(
      [...tag.matchAll(/\b(name|sample|role|domain)="([^"]*)"/g)].map(([, key, text]) => [key, text]),
    );
    const name = unescaped(fields.get('name') ?? '');
    const property = fields.has('role') ? ROLES.get(fields.get('role') ?? '') : INERT.test(name) ? undefined : name;
    if (!property || fields.has('domain')) continue;
    // Many writers spell out a scale that changes nothing, and integers should then stay integers.
    if (Number(value) === IDENTITY.get(property)) continue;
    const band = fields.has('sample') ? Number(fields.get('sample')) : null;
    // GDAL escapes a value once itself, and once more as XML.
    found.set(band, (found.get(band) ?? new Map()).set(property, unescaped(unescaped(value))));
  }
  return found;
}

export function printGdalMetadata(file: Properties, bands: readonly Properties[]): string {
  const items = [file, ...bands].flatMap((properties, index) =>
    [...properties].map(([name, value]) => {
      const role = index === 0 ? undefined : [...ROLES].find(([, property]) => property === name)?.[0];
      const place = index === 0 ? '' : ` sample="${index - 1}"${role ? ` role="${role}"` : ''}`;
      const text = typeof value === 'string' ? value : value.values.join(' ');
      return `<Item name="${escaped(role?.toUpperCase() ?? name)}"${place}>${escaped(escaped(text))}</Item>`;
    }),
  );
  return `<GDALMetadata>\n${items.join('\n')}\n</GDALMetadata>`;
}
