import { CELL_BYTES } from '../../codecs/cell-type.ts';
import { BoundedCache } from '../../storage/bounded-cache.ts';
import type { Expression } from '../expression.ts';
import { type Operand, operandOf } from '../expressions/operand.ts';
import { childrenOf } from '../expressions/walk.ts';
import { ALL, allocateCells } from '../tile.ts';
import { andMasks, NONE } from '../tiles/masks.ts';
import { compileKernel, type FusedKernel } from './compile-kernel.ts';
import { canFuse, operationOf } from './lanes.ts';

const MOST_OPERATIONS = 24;
/** Compiling costs about as much as evaluating this many cells one operation at a time. */
const CELLS_BEFORE_COMPILING = 1 << 18;
/** A kernel is given up once it has been in doubt for this many more tiles than not, as among stored NaNs. */
const MOST_DOUBTS = 4;

const fusions = new WeakMap<Expression, Fusion | null>();
const kernels = new BoundedCache<string, FusedKernel>(512);

/**
 * A tree of arithmetic as one loop, which keeps its intermediate values in registers. It raises no error: where a
 * result is suspect, the evaluator goes through the operations one at a time.
 */
export class Fusion {
  readonly inputs: Expression[] = [];
  private readonly operations: Expression[] = [];
  private readonly signature: string;
  private cells = 0;
  private doubts = 0;

  private constructor(private readonly root: Expression) {
    const { inputs, operations } = this;
    const names = new Map<Expression, number>();
    const lines: string[] = [];
    let room = MOST_OPERATIONS;
    const visit = (node: Expression): number => {
      const known = names.get(node);
      if (known !== undefined) return known;
      const fused = canFuse(node) && room-- > 0;
      const line = fused ? `${operationOf(node)} ${childrenOf(node).map(visit)}` : 'input';
      (fused ? operations : inputs).push(node);
      names.set(node, lines.length);
      return lines.push(`${node.type} ${line}`) - 1;
    };
    visit(root);
    this.signature = lines.join(';');
  }

  /** For a tile of so many cells. Null where there is nothing to gain. */
  static of(root: Expression, cells: number): Fusion | null {
    if (root.kind !== 'arithmetic' && root.kind !== 'math' && root.kind !== 'cast') return null;
    let fusion = fusions.get(root);
    if (fusion === undefined) {
      const made = new Fusion(root);
      // The evaluator has no one kernel for a function of an integer.
      fusion = made.operations.length > (root.kind === 'math' ? 0 : 1) ? made : null;
      fusions.set(root, fusion);
    }
    if (fusion === null || fusion.doubts >= MOST_DOUBTS) return null;
    fusion.cells += cells;
    return fusion.cells > CELLS_BEFORE_COMPILING ? fusion : null;
  }

  /** `operands` are the values of `inputs`. Null where the evaluator must decide. */
  run(operands: readonly Operand[], cells: number): Operand | null {
    const valid = operands.reduce((mask, operand) => andMasks(mask, operand.valid, cells), ALL);
    if (valid === NONE) return null;
    const wraps = operands.map(({ wrap }) => wrap);
    const key = `${this.signature} ${wraps}`;
    const kernel = kernels.get(key) ?? kernels.set(key, compileKernel(this.inputs, wraps, this.operations), 1);
    const { type } = this.root;
    const out = allocateCells(type, cells);
    const suspect = kernel(out, out + cells * CELL_BYTES[type], ...operands.map(({ values }) => values));
    this.doubts = suspect ? this.doubts + 1 : Math.max(0, this.doubts - 1);
    return suspect ? null : operandOf(type, out, valid);
  }
}
