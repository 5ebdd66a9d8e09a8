import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { open } from './open.ts';

/** A modem that records the text of each message, with the key that ended it. */
async function startModem({ request = '\r\n> ', deafToEscapes = 0 } = {}) {
  const texts = [];
  let escapes = 0;
  const server = createServer((socket) => {
    let [line, inText] = ['', false];
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      for (const key of bytes.toString().replace(/[\n\0]/g, '')) {
        if (key === '\x1b' && escapes++ < deafToEscapes) continue;
        if (inText && '\x1a\x1b'.includes(key)) {
          texts.push(line + key);
          [line, inText] = ['', false];
          socket.write('\r\nOK\r\n');
        } else if (inText || key !== '\r') {
          line += key;
          socket.write(key === '\r' ? '\r\n> ' : key);
        } else if (line) {
          inText = line.startsWith('AT+CMGS');
          socket.write(inText ? request : `\r\n${line === 'AT+CSQ' ? '+CSQ: 21,99\r\n' : ''}OK\r\n`);
          line = '';
        }
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address();
  const prompt = [{ pattern: /OK$/ }, { pattern: /ERROR$/ }];
  return { texts, cli: await open({ protocol: 'telnet', host: '127.0.0.1', port, prompt, timeout: 6000 }) };
}

const leaveAtRequest = (cli) =>
  expect(cli.run('AT+CMGS="2"', { timeout: 500 })).rejects.toMatchObject({ code: 'TIMEOUT' });

it('sends the text of a message whose request was waited for', async () => {
  const { cli, texts } = await startModem();
  await cli.run('AT+CMGS="1"', { prompt: '> ' });
  expect((await cli.run('hello\x1a')).output).toContain('OK');
  await cli.send('AT+CMGS="1"\r');
  await cli.waitFor('> ');
  expect((await cli.run('again\x1a')).output).toContain('OK');
  expect(texts).toEqual(['hello\x1a', 'again\x1a']);
}, 30_000);

it.each(['\r\n> ', '\r\n> \r\n+CMTI: "SM",3\r\n'])(
  'cancels the request %j after a timeout',
  async (request) => {
    const { cli, texts } = await startModem({ request });
    await leaveAtRequest(cli);
    expect((await cli.run('AT+CSQ')).output).toBe('+CSQ: 21,99\nOK');
    expect(texts).toEqual(['\x1b']);
  },
  30_000,
);

it('types no command until a result confirms the cancellation', async () => {
  const { cli, texts } = await startModem({ deafToEscapes: 1 });
  await leaveAtRequest(cli);
  await expect(cli.run('AT+CSQ')).rejects.toThrow('Esc brought no result line, so nothing was sent');
  expect((await cli.run('AT+CSQ')).output).toBe('+CSQ: 21,99\nOK');
  expect(texts).toEqual(['\x1b']);
}, 30_000);
