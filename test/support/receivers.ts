// Servers on loopback that take what publishers send.
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { unzipSync } from 'fflate';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/** `answers` has the statuses to give in turn for a path, then 200. `hang` gives none, and `drop` cuts the link. */
export async function webServer(answers = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url, headers, body: await buffer(request).catch(() => Buffer.alloc(0)) });
    const answer = answers[url]?.shift() ?? 200;
    if (answer === 'drop') request.socket.destroy();
    else if (answer !== 'hang') response.writeHead(answer, { location: '/elsewhere' }).end(`you asked for ${url}`);
  });
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  onTestFinished(() => void server.close().closeAllConnections());
  const at = (path) => requests.filter(({ url }) => url.startsWith(path));
  return { url: `http://127.0.0.1:${server.address().port}`, requests, at };
}

/** It has no TLS. It puts off `busy@` once, and refuses `nobody@`. */
export async function mailServer() {
  const [mails, logins, recipients] = [[], [], []];
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    authOptional: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth({ username, password }, _, done) {
      logins.push(`${username}:${password}`);
      done(null, { user: username });
    },
    onRcptTo({ address }, _, done) {
      const responseCode = /^nobody@/.test(address)
        ? 550
        : /^busy@/.test(address) && !recipients.includes(address) && 451;
      recipients.push(address);
      done(responseCode ? Object.assign(new Error('no'), { responseCode }) : null);
    },
    async onData(stream, _, done) {
      mails.push(await PostalMime.parse(await buffer(stream)));
      done();
    },
  }).on('error', () => {});
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  onTestFinished(() => void server.close());
  return { port: server.server.address().port, mails, logins, recipients };
}

/** The text of each file, by its path below the zip's one folder. */
export function unzipped(bytes) {
  const files = Object.entries(unzipSync(new Uint8Array(bytes)));
  return Object.fromEntries(
    files.map(([name, content]) => [name.replace(/^[^/]+\//, ''), Buffer.from(content).toString()]),
  );
}
