// Keeps the children of this process findable, also one that is given an environment of its own or clears it.
import { ChildProcess } from 'node:child_process';
import { processStat } from '../processes.ts';
import { isRunMark } from '../run-mark.ts';
import { identityOf } from './orphans.ts';

const running = new Set<string>();
const listeners = new Set<(children: readonly string[]) => void>();
let tracking = false;

function note(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined || listeners.size === 0) return;
  const identity = identityOf({ pid, birth: processStat(pid)?.birth });
  running.add(identity);
  child.once('exit', () => running.delete(identity));
  for (const listener of listeners) listener([...running]);
}

/** From now on each child gets this process's run marks whatever its `env`, as Node does with NODE_V8_COVERAGE. */
export function trackChildren(): void {
  if (tracking) return;
  tracking = true;
  const pairs = Object.keys(process.env).flatMap((name) => (isRunMark(name) ? `${name}=1` : []));
  const spawn = Reflect.get(ChildProcess.prototype, 'spawn');
  Reflect.set(ChildProcess.prototype, 'spawn', function (this: ChildProcess, options?: { envPairs?: string[] }) {
    for (const pair of pairs) if (options?.envPairs?.includes(pair) === false) options.envPairs.push(pair);
    const result = spawn.call(this, options);
    note(this);
    return result;
  });
}

/** Calls `listener` with the identities of the running children whenever one starts. Returns the function that stops that. */
export function onChildStart(listener: (children: readonly string[]) => void): () => void {
  trackChildren();
  listeners.add(listener);
  return () => void listeners.delete(listener);
}
