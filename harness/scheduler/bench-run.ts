// One bench's part of a run: its shared state, and the workers and device recoveries that are built on that.
import { BenchContext } from './bench-context.ts';
import type { PreparedBench } from './prepared-bench.ts';
import { Recoveries } from './recovery/recoveries.ts';
import type { RunContext } from './run-context.ts';
import { Stations } from './worker-slot.ts';

/** Calls go one way: recoveries -> worker slots -> fixtures -> attempt logs -> `BenchContext`. */
export class Session extends BenchContext {
  readonly stations: Stations;
  readonly recoveries: Recoveries;

  constructor(run: RunContext, bench: PreparedBench) {
    super(run, bench);
    this.stations = new Stations(this, bench.link);
    this.recoveries = new Recoveries(this, this.stations, bench.survey.devices);
  }
}
