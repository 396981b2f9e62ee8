/** Three significant digits, or every digit of a larger whole part. */
export function figure(value: number): string {
  return value.toLocaleString('en-US', value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

export function times(ratio: number): string {
  return `${figure(ratio)}×`;
}

export function megabytes(bytes: number): string {
  return `${figure(bytes / 1e6)} MB`;
}

export function verdict(met: boolean): string {
  return met ? 'met' : '**missed**';
}

/** Columns of figures are set to the right. */
export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const rule = headings.map((_, column) => (rows.every((row) => /^([\d–]|$)/.test(row[column])) ? '--:' : '---'));
  return [headings, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
