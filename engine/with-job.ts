import type { Executor, Run } from './engine.ts';
import type { Operator } from './operator.ts';
import type { Plan } from './plan.ts';
import type { Job, JobKind } from './pool/job.ts';

/** Prepares a plan, opens a job on it, and ends both after `use`. */
export async function withJob<Setup, Input, Output, Result>(
  executor: Executor,
  run: Run,
  plan: Plan,
  kind: JobKind<Setup, Input, Output>,
  setupFor: (prepared: Plan) => Setup,
  use: (job: Job<Input, Output>, operator: Operator) => Promise<Result>,
): Promise<Result> {
  const prepared = await executor.prepare(plan, run);
  let job: Job<Input, Output> | undefined;
  try {
    job = executor.open(kind, setupFor(prepared.plan), run);
    return await use(job, prepared.operator);
  } finally {
    job?.close();
    prepared.release();
  }
}
