// Servers on loopback that take what publishers send.
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { unzipSync } from 'fflate';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/**
 * `answers` has the statuses to give in turn for a path, then 200.
 * `hang` gives none, `drop` cuts the link, and a pair adds headers.
 */
export async function webServer(answers = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url, headers, time: Date.now(), body: await buffer(request).catch(() => Buffer.alloc(0)) });
    const [answer, more] = [answers[url]?.shift() ?? 200].flat();
    if (answer === 'drop') request.socket.destroy();
    else if (answer !== 'hang')
      response.writeHead(answer, { location: '/elsewhere', ...more }).end(`you asked for ${url}`);
  });
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  onTestFinished(() => void server.close().closeAllConnections());
  const at = (path) => requests.filter(({ url }) => url.startsWith(path));
  return { url: `http://127.0.0.1:${server.address().port}`, requests, at };
}

/** It has no TLS, unless `options` say so. It puts off `busy@` once, and refuses `nobody@`. `answer` may refuse a mail. */
export async function mailServer({ answer, ...options } = {}) {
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
    async onData(stream, { envelope }, done) {
      const mail = await PostalMime.parse(await buffer(stream));
      const responseCode = stream.sizeExceeded ? 552 : answer?.(mail);
      if (typeof responseCode === 'number') return done(Object.assign(new Error('no'), { responseCode }));
      mails.push({ ...mail, deliveredTo: envelope.rcptTo.map(({ address }) => address) });
      if (responseCode !== 'hang') done();
    },
    ...options,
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
