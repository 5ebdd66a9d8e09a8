// In a replay, stops users' code from reaching hardware directly.
import childProcess from 'node:child_process';
import dgram from 'node:dgram';
import dns from 'node:dns';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import threads from 'node:worker_threads';

type Method = (...args: unknown[]) => unknown;

/** A thread has modules of its own, which are not blocked. The compiler starts one too. */
function guardThreads(refuse: (what: string) => void): () => void {
  const { Worker } = threads;
  threads.Worker = new Proxy(Worker, {
    construct(target, args, made): object {
      if (!/[\\/]esbuild[\\/]/.test(String(args[0]))) refuse('start a thread');
      return Reflect.construct(target, args, made);
    },
  });
  return () => Object.assign(threads, { Worker });
}

/** `refuse` throws, unless the caller is labrig itself. Returns the function that removes the block. */
export function blockIo(refuse: (what: string) => void): () => void {
  const guard = (owner: object, name: string, what: (first: unknown) => string | undefined): (() => void) => {
    const original = Reflect.get(owner, name) as Method;
    Reflect.set(owner, name, function (this: unknown, ...args: unknown[]): unknown {
      const action = what(args[0]);
      if (action !== undefined) refuse(action);
      return original.apply(this, args);
    });
    return () => Reflect.set(owner, name, original);
  };
  // The compiler of users' files is a program too.
  const program = (file: unknown): string | undefined =>
    /(^|[\\/])esbuild(\.exe)?$/.test(String(file)) ? undefined : `start the program ${String(file).split(' ')[0]}`;
  const undo = [
    guard(net.Socket.prototype, 'connect', () => 'open a network connection'),
    ...['send', 'connect'].map((name) => guard(dgram.Socket.prototype, name, () => 'send a datagram')),
    guard(childProcess.ChildProcess.prototype, 'spawn', (options) => program((options as { file?: string }).file)),
    ...['spawnSync', 'execSync', 'execFileSync'].map((name) => guard(childProcess, name, program)),
    ...[dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype].flatMap((owner) =>
      Object.getOwnPropertyNames(owner)
        .filter((name) => /^(resolve|reverse)/.test(name))
        .map((name) => guard(owner, name, () => 'ask a name server')),
    ),
    guardThreads(refuse),
  ];
  syncBuiltinESMExports();
  return () => {
    for (const each of undo) each();
    syncBuiltinESMExports();
  };
}
