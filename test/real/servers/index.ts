// Real servers for tests, and the one rule for a machine that lacks them.
//
//   describeWith(startOpenSsh, 'over OpenSSH', () => {
//     const server = useServer(startOpenSsh);
//     it('…', () => project({ 'bench.xml': `<sut>${server.cli()}</sut>` }));
//   });
import { afterAll, beforeAll, describe, it, onTestFinished } from 'vitest';

export { PASSWORD, rootNeeds, USER } from './account.mjs';
export { startBoard } from './board.mjs';
export { startBrowser } from './browser.mjs';
export { freePort, Host, settingsXml, until, which } from './host.mjs';
export { startLocalShell } from './local.mjs';
export { installNeeds, powerShell } from './needs.mjs';
export { startNetwork } from './network.mjs';
export { startPgBouncer } from './pgbouncer.mjs';
export { startPostgres } from './postgres.mjs';
export { startRelay } from './relay.mjs';
export { startRouter } from './router.mjs';
export { startSer2net, startSer2netWithAdmin, startSerialShell } from './serial.mjs';
export { makeKey, startDropbear, startOpenSsh } from './ssh.mjs';
export { startBusyboxTelnetd, startInetutilsTelnetd } from './telnet.mjs';

/**
 * `describe`, for tests that need something of the machine: starters, or remedies as `installNeeds` gives them.
 * Where it is missing they are skipped with the remedy; with CI=true they fail.
 */
export function describeWith(needs, name, body) {
  const missing = [...new Set([needs].flat(2).flatMap((need) => need.needs?.() ?? need))];
  if (missing.length === 0) return describe(name, body);
  const remedy = `To run "${name}": ${missing.join('; ')}.`;
  return it(name, ({ skip }) => {
    if (/^(true|1)$/i.test(process.env.CI ?? '')) throw new Error(remedy);
    console.warn(remedy);
    skip(remedy);
  });
}

/** One server for the enclosing `describe`. The object is filled in before its first test. */
export function useServer(start, options = undefined) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await start(options)));
  afterAll(() => server.stop?.());
  return server;
}

/** A server for the running test alone. */
export async function serverForTest(start, options = undefined) {
  const server = await start(options);
  onTestFinished(() => server.stop());
  return server;
}
