const MOST_CHARACTERS = 63;

/** PostgreSQL's keywords that cannot name a column without quotes. */
const RESERVED = new Set(
  `all analyse analyze and any array as asc asymmetric authorization binary both case cast check collate collation column
  concurrently constraint create cross current_catalog current_date current_role current_schema current_time
  current_timestamp current_user default deferrable desc distinct do else end except false fetch for foreign freeze from
  full grant group having ilike in initially inner intersect into is isnull join lateral leading left like limit
  localtime localtimestamp natural not notnull null offset on only or order outer overlaps placing primary references
  returning right select session_user similar some symmetric system_user table tablesample then to trailing true union
  unique user using variadic verbose when where window with
  tableoid xmin xmax cmin cmax ctid`.split(/\s+/),
);

/** A name that needs no quotes in SQL and is not in `taken`, which then holds it. */
export function sqlName(original: string, taken: Set<string> = new Set()): string {
  const plain = original
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9_]/gu, '_');
  let stem = /^[a-z_]/.test(plain) ? plain : `_${plain}`;
  if (RESERVED.has(stem)) stem += '_';
  let name = stem.slice(0, MOST_CHARACTERS);
  for (let count = 2; taken.has(name); count++) {
    name = `${stem.slice(0, MOST_CHARACTERS - 1 - String(count).length)}_${count}`;
  }
  taken.add(name);
  return name;
}
