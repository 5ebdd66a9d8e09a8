// Runs made of events alone, for reporters to tell.
import { RunRecord } from '../../../harness/model/record.ts';

const START = Date.UTC(2026, 0, 15, 2, 0, 0);

/** Everything that a serial line at the wrong speed, or a hostile banner, can put into text. */
export const NOISE = `${String.fromCharCode(...Array(160).keys())}\x1b]0;title\x07\x1b[2J\ud800 \udfff\uffff\u202e]]><b a="1">&amp;'</script>é😀`;

export function newRun(folder, { verbosity = 'normal', reporter, ...facts } = {}) {
  const start = {
    type: 'run-start',
    time: START,
    format: 1,
    id: '20260115-020000',
    name: 'nightly',
    version: '0.1.0',
    host: 'lab-host',
    user: 'qa',
    cwd: '/lab',
    seed: 42,
    plan: { file: '/lab/nightly.xml', text: '<plan/>' },
    benches: [{ name: 'bench-a', file: '/lab/sut/bench-a.xml', text: '<sut/>' }],
    ...facts,
  };
  const record = new RunRecord(start);
  const journal = [start];
  const run = {
    folder,
    record,
    verbosity,
    async *events() {
      yield* journal;
    },
    emit(body) {
      const event = { ...body, time: START + journal.length * 100 };
      journal.push(event);
      record.add(event);
      reporter?.onEvent?.(event, run);
    },
    plan(id, more = {}) {
      const [key, names] = [record.size, id.split('/')];
      const test = { key, order: key, id, name: names.at(-1), suites: names.slice(0, -1), bench: 'bench-a', ...more };
      run.emit({ type: 'planned', tests: [test] });
      return key;
    },
    attempt(test, status, { entries = [], failure, message = failure?.message, durationMs = 1500 } = {}) {
      const attempt = record.test(test).attempts.length + 1;
      run.emit({ type: 'attempt-start', test, attempt });
      for (const entry of entries) run.emit({ ...entry, test, attempt });
      const failures = failure && [{ status: status === 'warning' ? 'failed' : status, ...failure }];
      run.emit({ type: 'attempt-end', test, attempt, status, durationMs, message, failures });
    },
    /** A whole test of one attempt. `planned` adds to what the plan says of it. */
    test(id, status, { planned, ...outcome } = {}) {
      const test = run.plan(id, planned);
      if (status !== 'skipped' && status !== 'not-run') {
        run.attempt(test, status === 'known-issue' ? 'failed' : status, outcome);
      }
      run.emit({ type: 'test-end', test, status, message: outcome.message ?? outcome.failure?.message });
    },
    end(more = {}) {
      run.emit({ type: 'run-end', exitStatus: record.exitStatus(), ...more });
      return run;
    },
  };
  reporter?.start?.(run);
  return run;
}

export const heard = (text, direction = 'heard') => ({ type: 'console', object: 'dut/cli', direction, text });

/** A night on two benches with every status in it. */
export function badNight(folder, options = {}) {
  const benches = ['bench-a', 'bench-b'].map((name) => ({ name, file: `/lab/sut/${name}.xml`, text: '<sut/>' }));
  const run = newRun(folder, { benches, ...options });
  run.emit({ type: 'suite', id: 'switching', labels: { description: 'Layer 2', tags: ['l2'] } });
  run.emit({ type: 'property', name: 'firmware', value: '4.2.1', summary: true, bench: 'bench-a' });
  run.test('switching/converges', 'passed', {
    planned: { tags: ['smoke'], owner: 'l2-team', ids: ['TC-7'], repetition: 2, objects: ['dut'] },
    entries: [{ type: 'measure', name: 'convergence', value: 310, unit: 'ms', max: 500, status: 'passed' }],
  });
  run.test('switching/vlan.ts/createsVlan', 'failed', {
    planned: {
      params: { vlan: '200' },
      description: 'A new VLAN is listed.',
      source: { file: '/lab/vlan.ts', line: 9, column: 28 },
    },
    entries: [
      { type: 'step-start', step: 1, title: 'create the VLAN' },
      { type: 'log', step: 1, level: 'info', message: 'using port Gi0/1' },
      heard('show vlan', 'sent'),
      heard('VLAN  Name     Status\n1     default  active'),
      { type: 'output', stream: 'stdout', text: 'found 1 VLAN\n' },
      { type: 'attachment', name: 'config', contentType: 'text/plain', file: 'attachments/config.txt', bytes: 9 },
      { type: 'step-end', step: 1, status: 'failed', durationMs: 1200 },
    ],
    failure: {
      message: 'expected [ 1 ] to contain 200',
      expected: '200',
      actual: '[ 1 ]',
      source: { file: '/lab/vlan.ts', line: 14, column: 31, text: '    expect(await dut.vlans()).toContain(vlan);' },
    },
  });
  const flaky = run.plan('switching/linkComesUp');
  run.attempt(flaky, 'failed', { failure: { message: 'the link stayed down' } });
  run.attempt(flaky, 'passed');
  run.emit({ type: 'test-end', test: flaky, status: 'passed' });
  run.test('system/fans', 'warning', { message: 'fan 2 is slow' });
  run.test('system/logs', 'error', { failure: { message: 'TypeError: rows is not iterable', phase: 'defer' } });
  run.test('system/poe', 'skipped', { message: 'no PoE on this model' });
  run.test('system/ntp', 'known-issue', { planned: { knownIssue: 'BUG-12' }, failure: { message: 'clock is off' } });
  run.emit({ type: 'notice', level: 'warn', message: 'dut/cli is unreachable', bench: 'bench-b' });
  for (const name of ['converges', 'linkComesUp']) {
    const failure = { message: 'dut/cli: connection refused', code: 'CONNECT', object: 'dut/cli' };
    run.test(`switching/${name}`, 'blocked', { planned: { bench: 'bench-b' }, failure });
  }
  run.test('system/soak', 'interrupted', { message: 'the budget ran out' });
  run.test('system/reboot', 'not-run');
  return run.end();
}

/** A run with `text` in every place where a device, a test or a plan can put text. */
export function noisyRun(folder, text, options = {}) {
  const benches = [text, 'other'].map((name) => ({ name, file: text, text }));
  const run = newRun(folder, { name: text, host: text, user: text, benches, ...options });
  const source = { file: text, line: 1, column: 2, text };
  const planned = { id: text, name: text, suites: [text], bench: text, description: text, knownIssue: text };
  run.emit({ type: 'property', name: text, value: text, summary: true, bench: text });
  run.emit({ type: 'notice', level: 'error', message: text, bench: text });
  const entries = [
    { type: 'step-start', step: 1, title: text },
    { type: 'console', object: text, direction: 'heard', text },
    { type: 'output', stream: 'stderr', text },
    { type: 'log', level: 'warn', message: text },
    { type: 'check', title: text, status: 'failed' },
    { type: 'measure', name: text, value: null, unit: text, status: 'failed' },
    { type: 'attachment', name: text, contentType: text, file: text, bytes: 1 },
  ];
  for (const [status, detail] of [['failed'], ['error', text], ['blocked'], ['known-issue'], ['warning']]) {
    const failure = {
      message: text,
      phase: text,
      expected: text,
      actual: text,
      detail,
      source,
      stack: `${text}\n${text}`,
    };
    run.test('x', status, { planned: { ...planned, params: { [text]: text }, source }, entries, failure });
  }
  return run.end({ stopped: text });
}
