// Outages and dead links as a test in a run meets them, in virtual time.
import { describe, expect, it, vi } from 'vitest';
import { cleanUpFailure } from '../../../harness/model/outcome.ts';
import { failureOf, failureOfTimeout } from '../../../harness/testing/failure.ts';
import { poll } from '../../../harness/testing/poll.ts';
import { inScope } from '../../../harness/testing/scope.ts';
import { account, against, pause } from './support/device.ts';

const network = vi.hoisted(() => ({ fault: () => undefined }));

vi.mock('../../../drivers/transports/open.ts', async () => ({
  openLink: async (...given) => {
    const { outage } = await import('../../../drivers/transports/outage.ts');
    const fault = network.fault();
    if (fault) throw outage(fault === 'lasting' ? undefined : fault, 'no link.');
    return (await import('./support/device.ts')).linkToDevice(...given);
  },
}));

/** Runs `body` as one test of a run, and gives its status, its code and the seconds that it took. */
async function asTest(body) {
  const recorder = { emit() {}, exchanged: new Set(), waits: new Set() };
  const started = performance.now();
  const outcome = await inScope({ recorder, signal: new AbortController().signal }, async () => body()).then(
    () => ({ status: 'passed' }),
    (error) => failureOf(error, recorder.exchanged),
  );
  return { ...outcome, seconds: (performance.now() - started) / 1000 };
}

/** As `asTest`, for a test whose own time limit ends after `seconds`. */
async function timingOut(seconds, body) {
  const recorder = { emit() {}, exchanged: new Set(), waits: new Set() };
  const stop = new AbortController();
  const running = inScope({ recorder, signal: stop.signal }, async () => body()).catch(() => {});
  await pause(seconds * 1000);
  const failure = failureOfTimeout('The test', seconds * 1000, recorder);
  stop.abort(new Error('timed out'));
  await running;
  return failure;
}

const outFor = (seconds, fault) => {
  const end = performance.now() + seconds * 1000;
  network.fault = () => (performance.now() < end ? fault : undefined);
};

const check = (device, settings, body) => () => {
  network.fault = () => undefined;
  return against({
    device,
    settings,
    check: (given) => body({ ...given, ping: () => asTest(() => given.run('ping')) }),
  });
};
const plain = (t) => t.shell('sw1#');

describe('an outage', () => {
  it.each([
    ['unreachable', 8],
    ['dropped', 50],
  ])('at the start is waited for: %s for %d s', (fault, seconds) =>
    check(plain, {}, async ({ ping }) => {
      outFor(seconds, fault);
      expect(await ping()).toMatchObject({ status: 'passed' });
    })(),
  );

  it(
    'is waited for each time, where the device has worked',
    check(plain, {}, async ({ cli, ping }) => {
      await ping();
      for (const fault of ['unreachable', 'dropped', 'unreachable']) {
        await cli.disconnect();
        outFor(50, fault);
        expect(await ping()).toMatchObject({ status: 'passed' });
      }
    }),
  );

  it(
    'that takes connections and says nothing is waited for',
    check(
      (t) => (performance.now() < 20_000 ? t.pause(1e6) : plain(t)),
      {},
      async ({ ping }) => expect(await ping()).toMatchObject({ status: 'passed' }),
    ),
  );

  it.each([
    ['a minute', {}, 'dropped', 60],
    ['a quarter of that where nothing has ever answered', {}, 'unreachable', 15],
    ['what connectWait says', { connectWait: '3m', connectRetries: 1 }, 'dropped', 180],
  ])('that does not end costs one wait: %s', (_, settings, fault, seconds) =>
    check(plain, settings, async ({ ping }) => {
      outFor(1e6, fault);
      const [first, second] = [await ping(), await ping()];
      expect([first, second]).toMatchObject(Array(2).fill({ status: 'blocked', code: 'CONNECT' }));
      expect(first.message).toMatch(/no link\. It was tried \d+ times in/);
      expect(first.seconds).toBeGreaterThan(seconds - 5);
      expect(first.seconds).toBeLessThanOrEqual(seconds);
      expect(second.seconds).toBeLessThan(5);
    })(),
  );

  it.each([
    ['the fault is one of the settings', {}, 'lasting'],
    ['connectWait is 0', { connectWait: 0 }, 'dropped'],
    ['connectRetries allows one try', { connectRetries: 1 }, 'dropped'],
    ['the link is no network connection', { protocol: 'local' }, 'dropped'],
  ])('is not waited for where %s', (_, settings, fault) =>
    check(plain, settings, async ({ ping }) => {
      outFor(8, fault);
      expect(await ping()).toMatchObject({ status: 'blocked' });
    })(),
  );

  it(
    'is not waited for outside a run, nor by a test that has used the device',
    check(plain, {}, async ({ cli, run }) => {
      outFor(8, 'dropped');
      await expect(run('ping')).rejects.toMatchObject({ code: 'CONNECT' });
      const outcome = await asTest(async () => {
        await run('ping');
        await cli.disconnect();
        outFor(8, 'dropped');
        await run('ping');
      });
      expect(outcome).toMatchObject({ status: 'failed', code: 'CONNECT' });
    }),
  );

  it.each([
    ['a share of the wait', {}, expect.closeTo(0.05, 2)],
    ['none where there is no wait', { connectWait: 0 }, undefined],
  ])('that outlasts a test is reported with %s', (_, settings, waitUsed) =>
    check(
      (t) => t.pause(1e6),
      settings,
      async ({ run }) => {
        const failure = await timingOut(3, () => run('ping'));
        expect([failure.status, failure.code, failure.waitUsed]).toEqual(['blocked', 'CONNECT', waitUsed]);
      },
    )(),
  );

  it(
    'is waited for by a call that needs no login',
    check(plain, {}, async ({ cli }) => {
      outFor(8, 'unreachable');
      expect(await asTest(() => cli.waitFor('sw1#'))).toMatchObject({ status: 'passed' });
    }),
  );
});

describe('a password that gets no answer', () => {
  /** `meets(n)` says what the nth password meets. */
  const device = (meets) => async (t) => {
    for (;;) {
      await t.say('Password: ');
      await t.line();
      t.seen.passwords = (t.seen.passwords ?? 0) + 1;
      const fate = meets(t.seen.passwords);
      if (fate === 'hang-up') t.hangUp();
      if (fate === 'silence') await t.pause(1e6);
      if (fate !== 'refusal') break;
      await t.say('\r\nLogin incorrect\r\n');
    }
    await t.say('\r\n');
    await t.shell('sw1#', { reload: () => t.hangUp() });
  };

  it.each(['hang-up', 'silence'])('is sent again where it has worked before: %s', (fate) =>
    check(
      device((n) => n > 1 && n < 4 && fate),
      account,
      async ({ cli, ping, seen }) => {
        await ping();
        await cli.disconnect();
        expect([(await ping()).status, seen.passwords]).toEqual(['passed', 4]);
      },
    )(),
  );

  it(
    'is sent again after a reboot',
    check(
      device((n) => n === 2 && 'hang-up'),
      account,
      async ({ cli }) => {
        expect(await asTest(() => cli.reboot({ command: 'reload' }))).toMatchObject({ status: 'passed' });
      },
    ),
  );

  it.each([
    ['three times at most', (n) => n > 1 && 'hang-up', 4],
    ['once where it has never worked', () => 'hang-up', 1],
    ['once where the device says that it is wrong', (n) => n > 1 && 'refusal', 2],
  ])('is sent %s', (_, meets, passwords) =>
    check(device(meets), account, async ({ cli, ping, seen }) => {
      await ping();
      await cli.disconnect();
      expect([await ping(), await ping()]).toMatchObject(Array(2).fill({ status: 'blocked', code: 'LOGIN' }));
      expect(seen.passwords).toBe(passwords);
    })(),
  );
});

describe('a command that gets no answer', () => {
  const times = (seen, command) => seen.lines.filter((line) => line === command).length;
  /** The first link carries `ping`, and takes the next line to the device, but nothing back. */
  const dying = (end) => async (t) => {
    const first = t.seen.connections === 1;
    await t.shell('sw1#', {
      reload: () => {
        t.seen.reloaded = true;
        t.hangUp();
      },
      ping: async () => {
        await t.say('pong\r\n');
        if (first)
          await t
            .say('sw1#')
            .then(() => t.line())
            .then(() => end(t));
      },
    });
  };
  const ENDS = [
    ['silence', (t) => t.pause(1e6), 3],
    ['a reset', (t) => t.hangUp(), 2],
  ];

  it.each(ENDS)('blocks the test where a new link works, and is not sent again: %s', (_, end, links) =>
    check(dying(end), {}, async ({ run, ping, seen }) => {
      await ping();
      expect(await asTest(() => run('erase'))).toMatchObject({ status: 'blocked', code: 'DEAD_LINK' });
      expect([(await ping()).status, times(seen, 'erase'), seen.connections]).toEqual(['passed', 1, links]);
    })(),
  );

  it(
    'blocks a test whose own time limit ends first, and no later one',
    check(dying(ENDS[0][1]), {}, async ({ run, ping, seen }) => {
      await ping();
      const outcome = await timingOut(4, () => run('erase', { timeout: '1m' }));
      expect(outcome).toMatchObject({ status: 'blocked', code: 'DEAD_LINK' });
      const next = await ping();
      expect([next.status, times(seen, 'erase')]).toEqual(['passed', 1]);
      expect(next.seconds).toBeLessThan(4);
    }),
  );

  it(
    'costs one test where the time limits end before a second link is tried',
    check(dying(ENDS[0][1]), {}, async ({ run, ping, seen }) => {
      await ping();
      await timingOut(1.5, () => run('erase'));
      const next = await ping();
      expect([next.status, times(seen, 'erase'), seen.connections]).toEqual(['passed', 1, 2]);
      expect(next.seconds).toBeLessThan(1.5);
    }),
  );

  it(
    'keeps its link where it was given up just before the echo',
    check(
      (t) => t.shell('sw1#', {}, (line) => [line === 'ping' ? 100 : 0, `${line}\r\n`]),
      {},
      async ({ run, ping, seen }) => {
        await ping();
        await timingOut(0.01, () => run('ping'));
        expect([(await ping()).status, seen.connections]).toEqual(['passed', 1]);
      },
    ),
  );

  it(
    'blocks a poll whose time ends first',
    check(dying(ENDS[0][1]), {}, async ({ run, ping }) => {
      await ping();
      const outcome = await asTest(() => poll(() => run('erase', { timeout: '1m' }), { timeout: '20s' }));
      expect(outcome).toMatchObject({ status: 'blocked', code: 'DEAD_LINK' });
    }),
  );

  it(
    'is the fault of the lab in a clean-up too',
    check(dying(ENDS[0][1]), {}, async ({ run, ping }) => {
      await ping();
      expect(cleanUpFailure(await asTest(() => run('erase')))).toMatchObject({ status: 'blocked' });
    }),
  );

  it.each([
    ['says nothing', (t) => t.pause(1e6)],
    ['shows a prompt and hangs', (t) => t.say('sw1#').then(() => t.pause(1e6))],
    ['shows what a console server has kept', (t) => t.say('sw1#ping\r\npong\r\n').then(() => plain(t))],
    ['is turned away', (t) => t.say('Port is in use\r\n').then(() => t.hangUp())],
  ])('fails a test whose own time limit ends first, where a new link %s', (_, later) =>
    check(
      (t) => (t.seen.connections === 1 ? dying(ENDS[0][1])(t) : later(t)),
      {},
      async ({ run, ping }) => {
        await ping();
        const outcome = await timingOut(20, () => run('erase', { timeout: '1m' }));
        expect(outcome).toMatchObject({ status: 'failed', code: 'TIMEOUT' });
      },
    )(),
  );

  const lateEcho = (t) =>
    t.shell('sw1#', { hang: () => t.pause(1e6) }, (line) => [/hang|slow/.test(line) ? 6000 : 0, `${line}\r\n`]);

  it(
    'is still waited for while a new link is tried',
    check(lateEcho, {}, async ({ run, ping }) => {
      await ping();
      const outcome = await asTest(() => run('slow', { timeout: '1m', ignoreErrors: true }));
      expect(outcome).toMatchObject({ status: 'passed' });
    }),
  );

  it(
    'fails a test that times out after a late echo',
    check(lateEcho, {}, async ({ run, ping }) => {
      await ping();
      const outcome = await timingOut(20, () => run('hang', { timeout: '1m' }));
      expect(outcome).toMatchObject({ status: 'failed', code: 'TIMEOUT' });
    }),
  );

  it.each(ENDS)('fails the test where no new link works: %s', (_, end) =>
    check(dying(end), {}, async ({ run, ping }) => {
      await ping();
      outFor(20, 'unreachable');
      expect(await asTest(() => run('erase'))).toMatchObject({
        status: 'failed',
        message: expect.stringContaining('"erase"'),
      });
    })(),
  );

  it.each(ENDS)('is not taken for a reboot: %s', (_, end) =>
    check(dying(end), {}, async ({ cli, ping, seen }) => {
      await ping();
      expect(await asTest(() => cli.reboot({ command: 'reload' }))).toMatchObject({ status: 'passed' });
      expect([seen.reloaded, times(seen, 'reload')]).toEqual([true, 1]);
    })(),
  );

  it.each([
    ['was echoed', (line) => `${line}\r\n`, {}],
    ['is echoed after its short time limit', (line) => [line === 'hang' ? 900 : 0, `${line}\r\n`], { timeout: 300 }],
    ['went to a device that never echoes', () => '', {}],
  ])('fails the test where it %s', (_, echo, options) =>
    check(
      (t) => t.shell('sw1#', { hang: () => t.pause(1e6) }, echo),
      {},
      async ({ run, ping }) => {
        await ping();
        await pause(5000);
        expect(await asTest(() => run('hang', options))).toMatchObject({ status: 'failed', code: 'TIMEOUT' });
      },
    )(),
  );
});
