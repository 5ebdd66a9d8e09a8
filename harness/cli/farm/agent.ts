// The entry point of an agent: the process in which a farm's worker has a run's suites scheduled.

import { Agent } from '../../farm/agent/agent.ts';
import { type AgentCalls, connect, type WorkerCalls } from '../../farm/agent/agent-protocol.ts';
import { guardLease } from '../../locks/lease-guard.ts';
import { messageOf } from '../../message-of.ts';
import { mask } from '../../secrets/secrets.ts';
import { STOP_SIGNALS } from '../../stop-signals.ts';

guardLease();
const worker: WorkerCalls = connect<WorkerCalls, AgentCalls>(process, new Agent(() => worker));
process.on('disconnect', () => process.exit(1));
// A plugin's stray error must not take all the benches of the run with it.
process.on('uncaughtException', (error) =>
  process.stderr.write(`warning: A plugin threw: ${mask(messageOf(error))}\n`),
);
// A service manager signals every process of the job. The worker decides how its benches stop.
for (const signal of STOP_SIGNALS) process.on(signal, () => {});
