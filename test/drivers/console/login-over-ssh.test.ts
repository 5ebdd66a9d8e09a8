import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import ssh2 from 'ssh2';
import { expect, it, onTestFinished } from 'vitest';
import { openBench } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';

const QUESTION = 'Do you accept the statement above ? (yes/no) : ';
const SERVER_ACCOUNT =
  '<consoleServerUser>ops</consoleServerUser><consoleServerPassword>serverpw</consoleServerPassword>';

/** A console server with a disclaimer, and behind it a switch with a login of its own. */
async function consoleServer(settings) {
  const seen = { answers: [], lines: [] };
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const server = new ssh2.Server({ hostKeys: [privateKey.export({ type: 'sec1', format: 'pem' })] }, (client) => {
    client.on('error', () => {});
    client.on('authentication', (request) => {
      if (request.method !== 'keyboard-interactive') return request.reject(['keyboard-interactive']);
      const questions = [
        { prompt: QUESTION, echo: true },
        { prompt: 'Password: ', echo: false },
      ];
      request.prompt(questions, (answers) => {
        if (!Array.isArray(answers)) return;
        seen.answers.push(request.username, ...answers);
        request.accept();
      });
    });
    client.on('session', (accept) => {
      const session = accept().on('pty', (grant) => grant());
      session.on('shell', (open) => {
        const stream = open();
        const prompts = ['Password: '];
        stream.write('Username: ');
        stream.on('data', (keys) => {
          const line = String(keys).trim();
          seen.lines.push(line);
          stream.write(`\r\n${line === 'ping' ? 'pong\r\n' : ''}${prompts.shift() ?? 'sw1#'}`);
        });
      });
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { path } = project({
    'bench.xml': `<sut><cli><class>Cli</class><host>127.0.0.1</host><port>${server.address().port}</port>
      <hostKey>any</hostKey><user>qa</user><password>letmein</password>${settings}</cli></sut>`,
  });
  const bench = await openBench(path('bench.xml'));
  onTestFinished(() => bench.close());
  return { bench, seen };
}

it("gives SSH the console server's account and the <prompt> answers, and the device its own", async () => {
  const { bench, seen } = await consoleServer(`${SERVER_ACCOUNT}<prompt sendString="yes">(yes/no) :</prompt>`);
  expect((await (await bench.get('cli')).run('ping')).output).toBe('pong');
  expect(seen.answers).toEqual(['ops', 'yes', 'serverpw']);
  expect(seen.lines.filter(Boolean)).toEqual(['qa', 'letmein', 'ping']);
});

it('shows the <prompt> for a question of SSH that nothing answers', async () => {
  const { bench, seen } = await consoleServer(SERVER_ACCOUNT);
  await expect(bench.get('cli')).rejects.toMatchObject({
    code: 'LOGIN',
    message: expect.stringMatching(/ssh ops@.*<prompt sendString="…">Do you accept/),
  });
  expect(seen.answers).toEqual([]);
});
