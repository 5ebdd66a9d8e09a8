import { spawnSync } from 'node:child_process';
import { expect, test, vi } from 'vitest';
import { MailPublisher } from '../../../../plugins/reporter/publish/mail.ts';
import { describeWith } from '../../../real/servers/index.ts';
import { project } from '../../../support/project.ts';
import { mailServer } from '../../../support/receivers.ts';
import { newRun } from '../runs.ts';

/** Gives what the publisher said. */
async function send({ port }, { timeout = 60_000, ...settings } = {}) {
  const notices = [];
  const run = newRun(project({ 'log.txt': 'a line' }).root).end();
  const defaults = { host: '127.0.0.1', port, from: 'rig@example.com', to: ['qa@example.com'], retryDelay: 1 };
  const publisher = Object.assign(new MailPublisher(), defaults, settings);
  publisher.setTimeout(timeout);
  await publisher.finish({ ...run, notice: (level, message) => notices.push(`${level}: ${message}`) });
  return notices.join('\n');
}

/** Lets a try's time run out once the server has seen `condition`, however slow the machine is. */
async function timeOutWhen(condition, sending) {
  const timers = vi.spyOn(globalThis, 'setTimeout');
  const said = sending(54_321);
  await vi.waitFor(() => expect(condition()).toBe(true), 30_000);
  const [expire] = timers.mock.calls.find(([, ms]) => ms === 54_321);
  timers.mockRestore();
  expire();
  return said;
}

test('a mail that the server has and does not confirm is not sent again', async () => {
  const server = await mailServer({ answer: () => 'hang' });
  const said = await timeOutWhen(
    () => server.mails.length > 0,
    (timeout) => send(server, { timeout }),
  );
  expect(said).toMatch(/^warn: Not confirmed .*may deliver it, but it was not done in/);
  expect(server.recipients).toHaveLength(1);
});

test('a try that timed out is ended, so only the next one delivers', async () => {
  const [held, closed] = [[], []];
  const server = await mailServer({
    onMailFrom: (_, { id }, done) => (held.push({ id, done }) > 1 ? done() : undefined),
    onClose: ({ id }) => closed.push(id),
  });
  const said = await timeOutWhen(
    () => held.length > 0,
    (timeout) => send(server, { timeout }),
  );
  held[0].done();
  await vi.waitFor(() => expect(closed).toContain(held[0].id), 30_000);
  expect([said, server.mails.length]).toEqual(['info: Published to qa@example.com by 127.0.0.1.', 1]);
});

test('only a recipient that got a 4xx is tried again, and only those without the mail are named', async () => {
  const server = await mailServer();
  const said = await send(server, { to: ['qa@example.com', 'Busy Bee <busy@example.com>', 'nobody@example.com'] });
  expect(server.mails.map(({ deliveredTo }) => deliveredTo)).toEqual([['qa@example.com'], ['busy@example.com']]);
  expect(server.recipients.slice(3)).toEqual(['busy@example.com']);
  expect(server.mails[1]).toMatchObject({ messageId: server.mails[0].messageId, to: server.mails[0].to });
  expect(said).toMatch(/^warn: Not published to nobody@example.com by .*: the server answered 550 no/);
});

test('a 4xx is tried again also where the server took nobody, or put off the text', async () => {
  const answers = [451];
  const server = await mailServer({ answer: () => answers.shift() });
  await send(server, { to: ['busy@example.com', 'nobody@example.com'] });
  expect(server.mails.map(({ deliveredTo }) => deliveredTo)).toEqual([['busy@example.com']]);
  expect(server.recipients.filter((each) => each.startsWith('nobody'))).toHaveLength(1);
});

test('after a 552 the summary is sent without the run, and that is no retry', async () => {
  const server = await mailServer({ answer: ({ attachments }) => (attachments.length > 0 ? 552 : undefined) });
  expect(await send(server, { attach: true, retries: 0 })).toMatch(/^info: .*too large.*\ninfo: Published/);
  expect(server.mails).toMatchObject([{ attachments: [], text: expect.stringContaining('too large to attach') }]);
});

test('a 552 for the summary alone is a refusal', async () => {
  const server = await mailServer({ size: 10 });
  expect(await send(server, { attach: true })).toMatch(/^warn: Not published to qa@example.com by 127.0.0.1: .*552/);
  expect([server.mails.length, server.recipients.length]).toEqual([0, 2]);
});

describeWith(spawnSync('openssl', ['version']).status === 0 ? [] : ['install openssl'], 'a self-signed relay', () => {
  test('is refused at once with the remedies, and each of them works', async () => {
    const lab = project();
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=relay -out cert.pem';
    spawnSync('openssl', `${request} -keyout key.pem -addext subjectAltName=IP:127.0.0.1`.split(' '), {
      cwd: lab.root,
    });
    const server = await mailServer({ disabledCommands: [], key: lab.read('key.pem'), cert: lab.read('cert.pem') });
    expect(await send(server)).toMatch(/127.0.0.1: self.signed certificate.*NODE_EXTRA_CA_CERTS.*<checkCertificate>/);
    expect(await send(server, { checkCertificate: false })).toMatch(/^info: Published/);
    lab.write(
      'plan.xml',
      `<plan><plugins><reporter><class>MailPublisher</class><host>127.0.0.1</host><port>${server.port}</port>
        <from>rig@example.com</from><to>qa@example.com</to></reporter></plugins>
        <test name="t"><set name="a" value="1"/></test></plan>`,
    );
    await lab.start(['run', 'plan.xml'], { env: { NODE_EXTRA_CA_CERTS: lab.path('cert.pem') } }).done;
    expect(server.mails).toHaveLength(2);
  });
});
