import { readFileSync, writeFileSync } from 'node:fs';

const PART = /\n*<!-- bench (\d+) (\S+) -->\n[\s\S]*?<!-- end -->\n/g;

/** Replaces one section's part of the page. The text before the first part is written by hand, and stays. */
export function updatePage(path: string, name: string, order: number, markdown: string): void {
  const page = readFileSync(path, 'utf8');
  const parts = [...page.matchAll(PART)]
    .filter((match) => match[2] !== name)
    .map((match) => ({ order: Number(match[1]), text: match[0].trim() }));
  parts.push({ order, text: `<!-- bench ${order} ${name} -->\n${markdown.trim()}\n<!-- end -->` });
  parts.sort((a, b) => a.order - b.order);
  writeFileSync(path, `${[page.replace(PART, '').trim(), ...parts.map((part) => part.text)].join('\n\n')}\n`);
}
