// A job inside its own process: does what `labrig run --detach` or `labrig run --attach` does, in a copy of the project.

import { once } from 'node:events';
import { isOutage } from '../../../plugins/storage/postgres/database.ts';
import { PostgresStorage } from '../../../plugins/storage/postgres/storage.ts';
import { endWithLease } from '../../locks/lease-guard.ts';
import { messageOf } from '../../message-of.ts';
import { EXIT } from '../../model/status.ts';
import { formatProblem, InputError } from '../../problems.ts';
import { Control } from '../../scheduler/control/control.ts';
import { mask } from '../../secrets/secrets.ts';
import { STOP_SIGNALS } from '../../stop-signals.ts';
import { attach } from '../client/attach.ts';
import { sendDetached } from '../client/send.ts';
import { openFarm } from '../database/tables.ts';
import { FarmDispatcher, FarmExecUnit } from '../exec-unit.ts';
import type { Answer, Task } from './job-process.ts';

const NO_TERMS = { priority: 0, labels: [], benches: [], waitMs: 0 };

async function perform(task: Task, url: string): Promise<Answer> {
  const { request, formats, publish } = task;
  const db = await openFarm(url, { connections: 1 });
  // If this one dies while it sends the reports, the next sends them.
  const dispatcher = new FarmDispatcher(db, 'terms' in task ? task.terms : NO_TERMS, 'a worker');
  const unit = Object.assign(new FarmExecUnit(), { dispatcher: async () => dispatcher });
  const environment = { control: new Control(), execUnits: [unit], formats, publish };
  if ('start' in task) {
    await sendDetached(request, environment, task.start);
    return { done: true };
  }
  const storages = [Object.assign(new PostgresStorage(), { url, events: false })];
  const { exitStatus, record } = await attach(task.follow, request, { ...environment, storages });
  if (exitStatus === EXIT.broken)
    return { done: false, lasting: true, fault: environment.control.stopReason ?? 'labrig itself failed.' };
  const ended = record.end?.time ?? 0;
  const troubles = record.notices.filter(({ level, time }) => level !== 'info' && time > ended);
  return { done: true, fault: troubles.map(({ message }) => message).join('\n') || undefined };
}

export async function runJob(url: string): Promise<void> {
  const send = process.send?.bind(process);
  if (!send) throw new InputError('Only a worker starts this. To follow a run, use "labrig run --attach".');
  // A service manager signals every process of the job, and a worker that stops is no reason to stop the run.
  for (const signal of STOP_SIGNALS) process.on(signal, () => {});
  process.on('disconnect', () => process.exit(EXIT.broken));
  const told = once(process, 'message');
  send('ready');
  const [task] = (await told) as [Task];
  endWithLease(task.leaseFile);
  const answer = await perform(task, url).catch((error: unknown): Answer => {
    const fault = error instanceof InputError ? error.problems.map(formatProblem).join('\n') : messageOf(error);
    return { done: false, fault, lasting: !isOutage(error) };
  });
  await new Promise((sent) => send({ ...answer, fault: answer.fault && mask(answer.fault) }, sent));
}
