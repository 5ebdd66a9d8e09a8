// The first event of a run: what it is, where it runs, and from which files.

import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { userName } from '../account.ts';
import { version } from '../locations.ts';
import { JOURNAL_FORMAT, type RunStart } from '../model/events.ts';
import { stampOf } from '../results/run-folder.ts';
import { storedRequestOf } from '../results/stored-request.ts';
import { formatXml } from '../xml/write.ts';
import type { Prepared } from './prepare/prepare.ts';

export function startOf(prepared: Prepared): RunStart {
  const { name, seed, target, benches, request } = prepared;
  return {
    format: JOURNAL_FORMAT,
    type: 'run-start',
    id: `${stampOf(new Date())}-${randomBytes(3).toString('hex')}`,
    name,
    version: version(),
    host: hostname(),
    user: userName(),
    cwd: process.cwd(),
    seed,
    failOn: request.failOn,
    replay: request.replay,
    plan: target.plan && { file: target.path, text: formatXml(target.plan) },
    benches: benches.flatMap(({ name = '', sut }) => (sut ? [{ name, file: sut.file, text: sut.show() }] : [])),
    request: storedRequestOf(prepared),
  };
}
