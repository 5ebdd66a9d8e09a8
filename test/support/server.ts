// The real `labrig serve`, and a client for it.
import { spawn } from 'node:child_process';
import { request } from 'node:http';
import { request as tlsRequest } from 'node:https';
import { bin } from './project.ts';

/** Starts a server in `cwd` on a free port. Call `stop` when done. */
export async function startServer(cwd, args = [], env = {}) {
  const child = spawn(process.execPath, [bin, 'serve', '--port', '0', '--read-only-token', ...args], {
    cwd,
    env: { ...process.env, NO_COLOR: '1', ...env },
  });
  let output = '';
  const closed = new Promise((resolve) => child.on('close', resolve));
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        output += chunk;
        if (output.includes('Ctrl-C')) resolve(undefined);
      });
    }
    closed.then(() => reject(new Error(`The server ended: ${output}`)));
  });
  const [link, readOnlyLink] = output.match(/https?:\S+token=\S+/g);
  const { origin, hostname, port, protocol, searchParams } = new URL(link);
  const token = searchParams.get('token');

  /** The path goes as it is written, and any header can be set. `as` is a token, or null for none. */
  const send = (method, path, { as = token, headers = {}, body = undefined, ca = undefined } = {}) =>
    new Promise((resolve, reject) => {
      const all = { 'content-type': 'application/json', ...(as && { authorization: `Bearer ${as}` }), ...headers };
      const options = { hostname, port, method, path, headers: all, ca, agent: false };
      (protocol === 'https:' ? tlsRequest : request)(options, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        const json =
          text && response.headers['content-type']?.startsWith('application/json') ? JSON.parse(text) : undefined;
        resolve({ status: response.statusCode, headers: response.headers, text, json });
      })
        .on('error', reject)
        .end(typeof body === 'object' ? JSON.stringify(body) : body);
    });
  const granted = async (...parts) => {
    const { status, text, json } = await send(...parts);
    if (status !== 200) throw new Error(`${status}: ${text}`);
    return json;
  };

  /** Follows a run's stream. `seen` fills as it goes, and `done` resolves with it. */
  const follow = (id, headers = {}) => {
    const seen = { events: [], state: undefined, end: undefined, lastId: undefined };
    const closer = new AbortController();
    const read = async () => {
      const options = { headers: { authorization: `Bearer ${token}`, ...headers }, signal: closer.signal };
      let rest = '';
      for await (const chunk of (await fetch(`${origin}/api/runs/${id}/events`, options)).body.pipeThrough(
        new TextDecoderStream(),
      )) {
        const messages = (rest + chunk).split('\n\n');
        rest = messages.pop();
        for (const message of messages) {
          const { event, data, id } = Object.fromEntries(message.split('\n').map((line) => line.split(/: (.*)/s)));
          if (event === 'events') seen.events.push(...JSON.parse(data));
          else if (event) seen[event] = JSON.parse(data);
          seen.lastId = id ?? seen.lastId;
        }
      }
      return seen;
    };
    return { seen, done: read().catch(() => seen), close: () => closer.abort() };
  };

  return {
    child,
    link,
    readOnlyLink,
    origin,
    port,
    token,
    send,
    follow,
    output: () => output,
    readOnlyToken: new URL(readOnlyLink).searchParams.get('token'),
    get: (path) => granted('GET', path),
    post: (path, body = {}) => granted('POST', path, { body }),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return closed;
    },
  };
}
