import { aggregateOperator } from '../aggregates/aggregate-operator.ts';
import type { Operator, ThreadContext } from '../operator.ts';
import type { Plan } from '../plan.ts';
import { overOperator } from '../window/over-operator.ts';
import { windowOperator } from '../window/window-operator.ts';
import { arrangeOperator } from './arrange-operator.ts';
import { fileOperator } from './file-operator.ts';
import { filterOperator } from './filter-operator.ts';
import { joinOperator } from './join-operator.ts';
import { pickOperator } from './pick-operator.ts';
import { projectOperator } from './project-operator.ts';
import { scanOperator } from './scan-operator.ts';
import { takeOperator } from './take-operator.ts';
import { valuesOperator } from './values-operator.ts';

type Opener<P> = (plan: P, wanted: readonly number[], context: ThreadContext) => Operator | Promise<Operator>;

const OPENERS: { readonly [Kind in Plan['kind']]: Opener<Extract<Plan, { kind: Kind }>> } = {
  scan: scanOperator,
  file: fileOperator,
  values: valuesOperator,
  take: takeOperator,
  arrange: arrangeOperator,
  pick: pickOperator,
  filter: filterOperator,
  project: projectOperator,
  join: joinOperator,
  aggregate: aggregateOperator,
  window: windowOperator,
  over: overOperator,
};

export const openOperator: Opener<Plan> = (plan, wanted, context) =>
  (OPENERS[plan.kind] as Opener<Plan>)(plan, wanted, context);
