import { afterAll } from 'vitest';
import { hasBit } from '../../../codecs/bitset.ts';
import { cellsOf, wholeBox } from '../../../codecs/column.ts';
import { startEngine } from '../../../engine/start-engine.ts';
import { Draft } from '../../../storage/draft.ts';
import { FolderStore } from '../../../storage/folder-store.ts';
import { applyEdits, attribute, columnOf, dimension } from '../../storage/arrays.ts';
import { useFolder } from '../../support/temporary-folder.ts';

export function newRun(signal = new AbortController().signal) {
  return { signal, counters: { total: 0, summarised: 0, decoded: 0 } };
}

export function valuesOf({ values, valid }) {
  return Array.from(values, (value, at) => (valid === null || hasBit(valid, at) ? value : null));
}

export function cellsIn({ exists, columns }, cells) {
  const lists = columns.map(valuesOf);
  return Array.from({ length: cells }, (_, at) =>
    exists === null || hasBit(exists, at) ? lists.map((list) => list[at]) : undefined,
  );
}

/** An engine on a store of its own. An array is a list of cells, each a row of values or undefined where it is empty. */
export function useEngine(options = {}) {
  const storeFolder = useFolder();
  const store = new FolderStore(storeFolder);
  const engine = startEngine({ storeFolder, threads: 2, ...options });
  afterAll(() => engine.close());

  async function storeColumns(shape, columns, { mask = null, chunkShape = undefined, ...more } = {}) {
    const draft = Draft.create(store, {
      dimensions: shape.map((_, axis) => dimension(`d${axis}`)),
      attributes: columns.map(({ type }, i) => attribute(`v${i}`, type, more)),
      metadata: {},
      chunkShape,
    });
    for (const [axis, length] of shape.entries()) {
      draft.addLabels(axis, { type: 'int4', values: new Int32Array(length).map((_, at) => at) });
    }
    await applyEdits(store, draft, [{ kind: 'put', place: { kind: 'box', box: wholeBox(shape), mask }, columns }]);
    return { kind: 'scan', name: 't', manifest: await draft.commit(), shape, columns: columns.map(({ type }) => type) };
  }

  return {
    engine,
    store,
    storeColumns,
    storeCells(shape, types, cells, more = {}) {
      const columns = types.map((type, i) =>
        columnOf(
          type,
          cells.map((cell) => cell?.[i] ?? null),
        ),
      );
      return storeColumns(shape, columns, {
        mask: columnOf(
          'bool',
          cells.map((cell) => (cell ? 1 : null)),
        ).valid,
        ...more,
      });
    },
    async read(plan, run = newRun()) {
      return cellsIn(await engine.read(plan, wholeBox(plan.shape), run), cellsOf(plan.shape));
    },
  };
}
