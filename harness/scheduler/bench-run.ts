// One bench's part of a run: its shared state, and the workers and device recoveries that are built on that.
import { BenchContext } from './bench-context.ts';
import type { PreparedBench } from './prepared-bench.ts';
import { Recoveries } from './recovery/recoveries.ts';
import type { RunContext } from './run-context.ts';
import { WorkerSlots } from './worker-slot.ts';

/** Calls go one way: recoveries -> worker slots -> fixtures -> attempt logs -> `BenchContext`. */
export class BenchRun extends BenchContext {
  readonly slots: WorkerSlots;
  readonly recoveries: Recoveries;

  constructor(run: RunContext, bench: PreparedBench) {
    super(run, bench);
    this.slots = new WorkerSlots(this, bench.link);
    this.recoveries = new Recoveries(this, this.slots, bench.survey.devices);
  }
}
