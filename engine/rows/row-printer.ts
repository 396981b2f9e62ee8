import { bytesOf, type Cells, type ValueType } from '../../codecs/cell-type.ts';
import { type Box, cellsOf } from '../../codecs/column.ts';
import { allocate, heapBytes } from '../../codecs/kernel-memory.ts';
import type { RowBatch, RowEncoding } from '../row-request.ts';
import { ALL, type Tile } from '../tile.ts';
import { listMask } from '../tiles/masks.ts';
import { stridesOf } from '../tiling/box.ts';
import { BATCH_BYTES, roomFor } from './batch-buffers.ts';
import { escapeText } from './escape-text.ts';
import { type Field, plainField, printedField, quotientField, storeFields, textField } from './field.ts';
import { printerKernel } from './printer-kernel.ts';

export interface PrintedColumn {
  readonly type: ValueType;
  readonly dictionary?: readonly string[];
  /** The tile's next two columns have its dividend and its divisor. */
  readonly quotient?: boolean;
  /** A column of the tile, or a value for each position of an axis. */
  readonly source: number | { readonly axis: number; readonly labels: Cells };
}

const DATA_ROW = 0x44;
const COPY_DATA = 0x64;
const DELIMITERS = { dataRow: 0, copyBinary: 0, copyText: 0x09, copyCsv: 0x2c };

/** Turns tiles into protocol messages. What it allocates, its caller releases with the tile. */
export class RowPrinter {
  private readonly encoder = new TextEncoder();

  constructor(
    private readonly columns: readonly PrintedColumn[],
    private readonly encoding: RowEncoding,
  ) {}

  /** `found` counts all the tile's rows. The batches have at most `most` of them, from after the first `skip`. */
  print(
    tile: Tile,
    box: Box,
    skip: number,
    most: number,
    spares: ArrayBuffer[] = [],
  ): { found: number; batches: RowBatch[] } {
    const kernel = printerKernel();
    const { indexes: list, count: found } = listMask(tile.exists, cellsOf(box.size));
    const end = Math.min(found, skip + most);
    const batches: RowBatch[] = [];
    if (end <= skip) return { found, batches };

    const fields = this.columns.map((_, column) => this.fieldOf(column, tile, box, end - skip));
    const layout = storeFields(fields);
    const rowBytes = fields.reduce((sum, field) => sum + 4 + field.bytes, 7);
    const batchRows = Math.min(end - skip, Math.max(1, Math.floor(BATCH_BYTES / rowBytes)));
    const out = allocate(batchRows * rowBytes);
    const { kind } = this.encoding;
    const type = kind === 'dataRow' ? DATA_ROW : COPY_DATA;
    for (let first = skip; first < end; first += batchRows) {
      const rows = Math.min(batchRows, end - first);
      const filled = kernel.printRows(layout, fields.length, list + first * 4, rows, type, DELIMITERS[kind], out);
      const bytes = roomFor(filled - out, spares);
      bytes.set(heapBytes.subarray(out, filled));
      batches.push({ bytes, rows });
    }
    return { found, batches };
  }

  private fieldOf(column: number, tile: Tile, box: Box, rows: number): Field {
    const { type, source, dictionary = [], quotient } = this.columns[column];
    const { encoding } = this;
    const binary = encoding.kind === 'copyBinary' || (encoding.kind === 'dataRow' && encoding.binary[column]);
    // A null or empty cell may hold any index.
    const textOf = (index: number): Uint8Array =>
      this.encoder.encode(escapeText(dictionary[index] ?? '', encoding.kind, this.columns.length));
    if (typeof source === 'number') {
      const { values, valid } = tile.columns[source];
      if (quotient)
        return quotientField(binary, valid, tile.columns[source + 1].values, tile.columns[source + 2].values);
      return type === 'text'
        ? textField(values, cellsOf(box.size), valid, textOf)
        : plainField(type, binary, values, valid);
    }
    const axis = { stride: stridesOf(box.size)[source.axis], length: box.size[source.axis] };
    const labels = source.labels.subarray(box.start[source.axis], box.start[source.axis] + axis.length);
    const values = allocate(labels.byteLength);
    heapBytes.set(bytesOf(labels), values);
    if (type === 'text') return { ...textField(values, axis.length, ALL, textOf), axis };
    const field = plainField(type, binary, values, ALL);
    return { ...(rows > axis.length ? printedField(field, axis.length) : field), axis };
  }
}
