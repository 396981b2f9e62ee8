import { type Box, cellsOf } from '../../codecs/column.ts';
import type { Expression } from '../expression.ts';
import { Fusion } from '../fusion/fusion.ts';
import { ALL, type Mask, type Tile } from '../tile.ts';
import { toVector } from '../tiles/columns.ts';
import { gatherVector, restrideMask, restrideVector } from '../tiles/copy-region.ts';
import { andMasks, andNotMasks, NONE, notMask, orMasks, packBools, simplifyMask, unpackBools } from '../tiles/masks.ts';
import { arithmetic } from './arithmetic.ts';
import { cast } from './cast.ts';
import { compare } from './compare.ts';
import { placesIn } from './keys.ts';
import { loadLookup } from './lookup.ts';
import { math } from './math.ts';
import { choose, constantOperand, type Operand, operandOf, spreadValues } from './operand.ts';
import { sampleMask } from './sample.ts';
import { canFail, conjunctsOf, type ExpressionOf } from './walk.ts';

/** A bool as two masks. `holds` is set only where `valid` is. */
interface Truth {
  readonly holds: Mask;
  readonly valid: Mask;
}

/**
 * Evaluates expressions on one tile. `reach` is the cells that an expression is asked about: only they can raise an
 * error, and the result means nothing elsewhere.
 */
export class Evaluator {
  readonly cells: number;
  readonly exists: Mask;
  private readonly known = new Map<Expression, { readonly reach: Mask; readonly operand: Operand }>();

  constructor(
    private readonly shape: readonly number[],
    readonly box: Box,
    private readonly tile: Tile,
  ) {
    this.cells = cellsOf(box.size);
    this.exists = simplifyMask(tile.exists, this.cells);
  }

  value(expression: Expression, wished: Mask = this.exists): Operand {
    if (wished === NONE) return constantOperand(expression.type, null);
    const known = this.known.get(expression);
    if (known && (known.reach === wished || known.reach === this.exists)) return known.operand;
    const reach = wished === this.exists || canFail(expression) ? wished : this.exists;
    const fusion = Fusion.of(expression, this.cells);
    const inputs = fusion?.inputs.map((input) => this.value(input, reach));
    const operand = (inputs && fusion?.run(inputs, this.cells)) ?? this.compute(expression, reach);
    this.known.set(expression, { reach, operand });
    return operand;
  }

  /** The cells in reach for which a condition is true. As in a WHERE, a null conjunct also guards those after it. */
  select(condition: Expression, reach: Mask = this.exists): Mask {
    let kept = reach;
    for (const conjunct of conjunctsOf(condition)) kept = andMasks(kept, this.truth(conjunct, kept).holds, this.cells);
    return kept;
  }

  private compute(expression: Expression, reach: Mask): Operand {
    const { cells } = this;
    const { type } = expression;
    switch (expression.kind) {
      case 'column': {
        const { values, valid } = this.tile.columns[expression.column];
        return operandOf(type, values, simplifyMask(valid, cells));
      }
      case 'constant':
        return constantOperand(type, expression.value);
      case 'lookup': {
        const { entries, count, placement } = loadLookup(expression, this.shape, this.box);
        const { values, valid } = count === cells ? entries : restrideVector(entries, placement, this.box.size);
        return operandOf(type, values, valid);
      }
      case 'entry': {
        const index = this.value(expression.operand, reach);
        const limit = expression.values.values.length;
        const { values, valid } = gatherVector(toVector(expression.values), limit, spreadValues(index, cells), cells);
        return operandOf(type, values, andMasks(valid, index.valid, cells));
      }
      case 'place':
        return placesIn(expression.values, this.value(expression.operand, reach), cells, reach);
      case 'cast':
        return cast(this.value(expression.operand, reach), type, cells, reach);
      case 'arithmetic': {
        const left = this.value(expression.left, reach);
        return arithmetic(expression.operator, left, this.value(expression.right, reach), cells, reach);
      }
      case 'math':
        return math(
          expression.name,
          expression.operands.map((operand) => this.value(operand, reach)),
          cells,
          reach,
        );
      case 'coalesce':
        return this.coalesce(expression.operands, reach);
      case 'least':
      case 'greatest':
        return this.extreme(expression.kind === 'least' ? '<' : '>', expression.operands, reach);
      case 'case':
        return this.branch(expression, reach);
      case 'compare':
      case 'and':
      case 'or':
      case 'not':
      case 'isNull':
      case 'sample': {
        const { holds, valid } = this.truth(expression, reach);
        return operandOf('bool', unpackBools(holds, cells), valid);
      }
    }
  }

  private truth(expression: Expression, reach: Mask): Truth {
    const { cells } = this;
    if (reach === NONE) return { holds: NONE, valid: NONE };
    switch (expression.kind) {
      case 'compare': {
        const left = this.value(expression.left, reach);
        const right = this.value(expression.right, reach);
        const valid = andMasks(left.valid, right.valid, cells);
        return {
          holds: valid === NONE ? NONE : andMasks(compare(expression.operator, left, right, cells), valid, cells),
          valid,
        };
      }
      case 'and':
      case 'or':
        return this.connect(expression.kind === 'or', expression.operands, reach);
      case 'not': {
        const { holds, valid } = this.truth(expression.operand, reach);
        return { holds: andNotMasks(valid, holds, cells), valid };
      }
      case 'isNull':
        return { holds: notMask(this.value(expression.operand, reach).valid, cells), valid: ALL };
      case 'sample':
        return { holds: sampleMask(expression, this.box), valid: ALL };
      case 'lookup': {
        const { entries, count, placement } = loadLookup(expression, this.shape, this.box);
        const holds = andMasks(packBools(entries.values, count), entries.valid, count);
        const { size } = this.box;
        return { holds: restrideMask(holds, placement, size), valid: restrideMask(entries.valid, placement, size) };
      }
      default: {
        const operand = this.value(expression, reach);
        return {
          holds: andMasks(packBools(spreadValues(operand, cells), cells), operand.valid, cells),
          valid: operand.valid,
        };
      }
    }
  }

  /** An operand that has the `decisive` value settles a cell: true for OR, false for AND. */
  private connect(decisive: boolean, operands: readonly Expression[], reach: Mask): Truth {
    const { cells } = this;
    let settled = NONE;
    let allValid = ALL;
    for (const operand of operands) {
      const { holds, valid } = this.truth(operand, andNotMasks(reach, settled, cells));
      settled = orMasks(settled, decisive ? holds : andNotMasks(valid, holds, cells), cells);
      allValid = andMasks(allValid, valid, cells);
    }
    return {
      holds: decisive ? settled : andNotMasks(allValid, settled, cells),
      valid: orMasks(settled, allValid, cells),
    };
  }

  private coalesce([first, ...rest]: readonly Expression[], reach: Mask): Operand {
    let result = this.value(first, reach);
    for (const operand of rest) {
      const open = andNotMasks(reach, result.valid, this.cells);
      if (open !== NONE) result = choose(result.valid, result, this.value(operand, open), this.cells);
    }
    return result;
  }

  private extreme(better: '<' | '>', operands: readonly Expression[], reach: Mask): Operand {
    const { cells } = this;
    return operands
      .map((operand) => this.value(operand, reach))
      .reduce((best, next) => {
        const wins = orMasks(compare(better, next, best, cells), notMask(best.valid, cells), cells);
        return choose(andMasks(wins, next.valid, cells), next, best, cells);
      });
  }

  private branch({ branches, otherwise }: ExpressionOf<'case'>, reach: Mask): Operand {
    const { cells } = this;
    let open = reach;
    const taken = branches.map(({ when, result }) => {
      const chosen = andMasks(open, this.truth(when, open).holds, cells);
      open = andNotMasks(open, chosen, cells);
      return { chosen, operand: this.value(result, chosen) };
    });
    return taken.reduce(
      (rest, { chosen, operand }) => choose(chosen, operand, rest, cells),
      this.value(otherwise, open),
    );
  }
}
