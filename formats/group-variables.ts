import { cellsOf } from '../codecs/column.ts';
import {
  baseName,
  type Dataset,
  groupOf,
  isCoordinate,
  type NumberVariable,
  textProperty,
  type Variable,
} from './dataset.ts';
import { FileFault, quoted, unsupported } from './file-error.ts';
import type { ReadOptions } from './read-options.ts';
import { sqlName } from './sql-name.ts';

const MOST_DIMENSIONS = 12;

/** Why a variable cannot be an attribute, or null if it can. */
function obstacle(variable: Variable): string | null {
  if (variable.kind === 'unreadable') return variable.reason;
  if (variable.kind === 'text') return 'it holds text';
  const rank = variable.shape.length;
  return rank > MOST_DIMENSIONS ? `it has ${rank} dimensions, and the limit is ${MOST_DIMENSIONS}` : null;
}

function canBeAttribute(variable: Variable): variable is NumberVariable {
  return obstacle(variable) === null;
}

function cannotRead(variable: Variable): FileFault {
  return unsupported(`variable ${quoted(variable.path)} cannot be read, because ${obstacle(variable)}`);
}

/** An unnamed variable is known by its group. */
export function shortPath(path: string): string {
  return path.replace(/\/value$/, '');
}

export function skippedNotices({ variables }: Dataset): string[] {
  const skipped = new Map<string, string[]>();
  for (const variable of variables) {
    const reason = obstacle(variable);
    if (reason === null || (variable.kind === 'text' && (isCoordinate(variable) || variable.shape.length === 0)))
      continue;
    skipped.set(reason, [...(skipped.get(reason) ?? []), quoted(variable.path)]);
  }
  return [...skipped].map(([reason, names]) =>
    names.length === 1
      ? `variable ${names[0]} is skipped, because ${reason}`
      : `variables ${listed(names)} are each skipped, because ${reason}`,
  );
}

function listed(names: readonly string[]): string {
  return names.slice(0, 30).join(', ') + (names.length > 30 ? ` and ${names.length - 30} more` : '');
}

/** For each bounds variable's path, the variable that it bounds. */
export function boundedBy({ variables }: Dataset): Map<string, Variable> {
  return new Map(
    variables.flatMap((variable) => {
      const name = textProperty(variable.properties, 'bounds') ?? textProperty(variable.properties, 'climatology');
      return name === undefined ? [] : [[groupOf(variable.path) + name, variable]];
    }),
  );
}

/** The variables of each array: those of one group that share their dimensions. The main array comes first. */
export function groupVariables(dataset: Dataset): NumberVariable[][] {
  const usable = dataset.variables.filter(canBeAttribute);
  const mappings = new Set(
    usable.map(({ path, properties }) => groupOf(path) + textProperty(properties, 'grid_mapping')),
  );
  const gridded = usable.filter((variable) => variable.shape.length > 0 && !mappings.has(variable.path));
  const data = gridded.filter((variable) => !isCoordinate(variable));
  const bounds = boundedBy(dataset);
  const isBounds = ({ path }: Variable): boolean => bounds.has(path) || /_(bnds|bounds)$/.test(path);
  // Coordinates and bounds must not pass for the content of a file whose real variables cannot be read.
  const blocked = dataset.variables.find(
    (one) => one.kind === 'unreadable' || (obstacle(one) && one.shape.length > 0 && !isCoordinate(one)),
  );
  if (blocked && data.every(isBounds)) throw cannotRead(blocked);
  const arrays = new Map<string, NumberVariable[]>();
  for (const variable of [data, gridded, usable].find((candidates) => candidates.length > 0) ?? []) {
    const key = JSON.stringify([groupOf(variable.path), variable.dimensions, variable.shape]);
    if (!arrays.get(key)?.push(variable)) arrays.set(key, [variable]);
  }
  if (arrays.size === 0) throw unsupported(['it holds no array', ...(dataset.notices ?? [])].join('; '));
  const weight = (array: NumberVariable[]): number => (array.every(isBounds) ? -1 : cellsOf(array[0].shape));
  const all = [...arrays.values()];
  const main = all.reduce((best, array) => (weight(array) > weight(best) ? array : best));
  return [main, ...all.filter((array) => array !== main)];
}

/** By its path, or by its SQL name or its bare name where only one variable has that. */
function findVariable({ variables }: Dataset, name: string): NumberVariable {
  const path = name.replace(/^\//, '');
  const spellings = [(own: string) => own, sqlName, shortPath, baseName, (own: string) => sqlName(baseName(own))];
  const matches = spellings
    .flatMap((spell) =>
      [path, path.toLowerCase()].map((wanted) => variables.filter((own) => spell(own.path) === wanted)),
    )
    .find((found) => found.length > 0);
  if (matches?.length !== 1) {
    const names = listed((matches ?? variables.filter(canBeAttribute)).map((variable) => quoted(variable.path)));
    if (matches)
      throw new FileFault('42702', `several variables are called ${quoted(name)}`, `Choose one of ${names}.`);
    throw new FileFault('42703', `it has no variable ${quoted(name)}`, `Its variables are ${names}.`);
  }
  const [match] = matches;
  if (canBeAttribute(match)) return match;
  throw cannotRead(match);
}

export function selectVariables(dataset: Dataset, { variable, array_of: array }: ReadOptions): NumberVariable[] {
  if (variable !== undefined) return [findVariable(dataset, variable)];
  if (array === undefined) return groupVariables(dataset)[0];
  const member = findVariable(dataset, array);
  return groupVariables(dataset).find((variables) => variables.includes(member)) ?? [member];
}
