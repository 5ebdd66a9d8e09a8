import { readdirSync, readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { project } from '../../../support/project.ts';
import { mailServer, unzipped, webServer } from '../../../support/receivers.ts';

const TESTS = `
  import { test } from 'labrig';
  import { existsSync } from 'node:fs';
  export const check = test({}, (_, { report }) => {
    report.attach('größe', 'kept');
    if (existsSync('broken')) report.fail('<!channel> it broke\\r\\n.\\r\\nBcc: x@example.com');
  });`;

const publisher = (kind, settings) =>
  `<reporter><class>${kind}Publisher</class><retryDelay>1ms</retryDelay>${settings}</reporter>`;
const labWith = (publishers, files = {}) =>
  project({
    'tests.ts': TESTS,
    'plan.xml': `<plan name="night/ly"><plugins>${publishers.join('\n')}</plugins><test ref="tests.ts#check"/></plan>`,
    ...files,
  });
const everything = (lab, folder) =>
  readdirSync(lab.path(folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(`${entry.parentPath}/${entry.name}`, 'utf8'))
    .join('\n');

test('a run goes to a webhook, a web server, a folder and a mailbox, with retries, and no secret is kept', async () => {
  const [web, mail] = [await webServer({ '/hook/T0PSECRET1': [503, 'drop'] }), await mailServer()];
  const lab = labWith(
    [
      publisher(
        'Webhook',
        `<url>${web.url}/hook/T0PSECRET1</url><header>X-Key: a;T0PSECRET2</header><link>http://ci.test/{id}</link>`,
      ),
      publisher('Upload', `<url>${web.url}/runs/?sig=T0PSECRET3</url><token>T0PSECRET4</token>`),
      publisher('Upload', '<folder>share/new</folder>'),
      publisher(
        'Mail',
        `<host>127.0.0.1</host><port>${mail.port}</port><security>none</security><user>qa</user><password>T0PSECRET5</password>
         <from>rig@example.com</from><to>busy@example.com</to><attach>true</attach>`,
      ),
      '<reporter><class>CsvReporter</class></reporter>',
    ],
    { broken: '' },
  );
  const run = await lab.run('plan.xml');
  const { id } = run.results.run;
  expect([run.code, run.output.match(/Published to/g)?.length]).toEqual([1, 4]);
  expect(run.output + everything(lab, 'results')).not.toContain('T0PSECRET');

  expect(web.at('/hook')).toMatchObject(Array(3).fill({ method: 'POST', headers: { 'x-key': 'a;T0PSECRET2' } }));
  expect(JSON.parse(web.at('/hook')[2].body)).toMatchObject({
    text: `night/ly FAILED: 1 failed (1 new) http://ci.test/${id}`,
    failures: [{ id: 'check', history: 'new', message: '<!channel> it broke' }],
  });
  const [upload] = web.at('/runs');
  expect(upload).toMatchObject({
    url: `/runs/night_ly-${id}.zip?sig=T0PSECRET3`,
    headers: { authorization: 'Bearer T0PSECRET4' },
  });
  expect(mail.mails).toMatchObject([
    { subject: 'night/ly FAILED: 1 failed', text: expect.stringContaining('it broke') },
  ]);
  expect([mail.logins.at(-1), mail.recipients]).toEqual(['qa:T0PSECRET5', Array(2).fill('busy@example.com')]);
  expect(readdirSync(lab.path('share/new'))).toEqual([`night_ly-${id}.zip`]);
  const { file } = run.events.find(({ type }) => type === 'attachment');
  for (const zip of [
    upload.body,
    readFileSync(lab.path(`share/new/night_ly-${id}.zip`)),
    mail.mails[0].attachments[0].content,
  ]) {
    expect(unzipped(zip)).toMatchObject({
      [file]: 'kept',
      'results.csv': lab.read('results/1/results.csv'),
      'journal.ndjson': expect.stringContaining('"run-end"'),
    });
    expect(Object.keys(unzipped(zip)).join()).not.toContain('.live');
  }
});

test("a zip holds neither what the run's folder held before, nor the tests' unmasked work folders", async () => {
  const web = await webServer();
  const tests = `import { test } from 'labrig';
    import { writeFileSync } from 'node:fs';
    export const check = test({}, async (_, { report, folder }) => {
      writeFileSync((await folder()) + '/running-config', 'T0PSECRET');
      report.fail('no');
    });`;
  const lab = labWith([publisher('Upload', `<url>${web.url}/runs</url>`)], {
    'tests.ts': tests,
    '.env': 'T0PSECRET',
    'sut/a.xml': 'T0PSECRET',
    'summary.txt': 'stale',
    'merged/key.pem': 'T0PSECRET',
  });
  expect((await lab.labrig('run', 'plan.xml', '--out', '.', '--text')).code).toBe(1);
  expect(everything(lab, 'work')).toBe('T0PSECRET');
  await lab.labrig('report', '.', '--out', 'merged', '--publish');
  const [own, merged] = web.at('/runs').map(({ body }) => Object.keys(unzipped(body)).sort());
  expect(own).toEqual(['index.html', 'journal.ndjson', 'junit.xml', 'labrig.log', 'results.json', 'summary.txt']);
  expect(merged).toEqual(['index.html', 'journal.ndjson', 'junit.xml', 'results.json']);
});

test('failures to publish are told, change no verdict, and a refusal is not tried again', async () => {
  const answers = { '/down': [500, 500, 500], '/T0PSECRET': [403], '/moved': [307], '/slow': ['hang'] };
  const [web, mail] = [await webServer(answers), await mailServer()];
  const smtp = `<host>127.0.0.1</host><port>${mail.port}</port><from>rig@example.com</from>`;
  const lab = labWith([
    ...['/down', '/T0PSECRET', '/moved'].map((path) =>
      publisher('Webhook', `<url>${web.url}${path}</url><retries>2</retries>`),
    ),
    publisher('Webhook', `<url>${web.url}/slow</url><retries>0</retries><timeout>200ms</timeout>`),
    publisher('Upload', '<folder>tests.ts/below</folder>'),
    publisher('Mail', `${smtp}<to>nobody@example.com</to>`),
    publisher('Mail', `${smtp}<to>qa@example.com</to><user>qa</user><password>in-the-clear</password>`),
  ]);
  const run = await lab.run('plan.xml', '--quiet');
  expect([run.code, run.results.verdict, run.stderr.match(/^warning: Not published/gm)?.length]).toEqual([
    0,
    'passed',
    7,
  ]);
  expect(run.stderr).toContain('in 3 attempts: it answered 500 Internal Server Error. To send it later: labrig report');
  expect(run.stderr).toContain('it was not done in 200 ms');
  expect(run.output).not.toContain('T0PSECRET');
  expect(['/down', '/T0PSECRET', '/moved', '/elsewhere'].map((path) => web.at(path).length)).toEqual([3, 1, 1, 0]);
  expect([mail.recipients, mail.logins]).toEqual([['nobody@example.com'], []]);
  expect((await lab.labrig('report', 'results/1', '--publish')).code).toBe(4);
});

test('each publisher sends on its own occasions, and all of them on request', async () => {
  const web = await webServer();
  const occasions = ['always', 'not-passed', 'new-failures', 'on-request'];
  const lab = labWith(
    occasions.map((when) => publisher('Webhook', `<url>\${env:HOOK}/${when}</url><when>${when}</when>`)),
  );
  const sent = async (args, env = { HOOK: web.url }) => {
    expect((await lab.start(args, { env }).done).stderr).toBe('');
    return web.requests.splice(0).map(({ url }) => url.slice(1));
  };
  expect(await sent(['run', 'plan.xml'])).toEqual(['always']);
  lab.write('broken', '');
  expect(await sent(['run', 'plan.xml', '--out', 'out'])).toEqual(['always', 'not-passed', 'new-failures']);
  expect(await sent(['run', 'plan.xml'])).toEqual(['always', 'not-passed']);
  expect(await sent(['run', 'plan.xml', '--no-publish'])).toEqual([]);
  expect(await sent(['report', 'out'], {})).toEqual([]);
  expect(await sent(['report', 'out', '--publish'])).toEqual(occasions);
});

test('servers that hang do not hold up a stop by signal', async () => {
  const web = await webServer({ '/': Array(9).fill('hang') });
  const lab = labWith(Array(3).fill(publisher('Webhook', `<url>${web.url}/</url><timeout>1h</timeout>`)));
  const run = lab.start(['run', 'plan.xml', '--out', 'out']);
  await vi.waitFor(() => expect(web.requests).toHaveLength(1), 30_000);
  run.child.kill('SIGTERM');
  expect((await run.done).output.match(/Not published.*the run was stopped/g)).toHaveLength(3);
  expect([web.requests.length, lab.stored('out').results.verdict]).toEqual([1, 'passed']);
});

test("mistakes in a publisher's settings are found before anything runs, and quote no secret", async () => {
  const lab = labWith([
    publisher('Webhook', '<url>chat.test/T0PSECRET</url><header>T0PSECRET2</header>'),
    publisher('Webhook', ''),
    publisher('Upload', '<folder>a</folder><url>http://127.0.0.1/</url>'),
    publisher('Mail', '<host>127.0.0.1</host><from>rig@example.com</from><to>qa</to>'),
  ]);
  const { code, stderr } = await lab.run('plan.xml');
  expect([code, lab.has('results')]).toEqual([2, false]);
  expect(stderr).toMatch(
    /plan.xml:1:.*no web address[\s\S]*Name: value[\s\S]*:2:.*"url"[\s\S]*one destination[\s\S]*no mail address/,
  );
  expect(stderr).not.toContain('T0PSECRET');
});
