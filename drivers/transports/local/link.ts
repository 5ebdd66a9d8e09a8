// A shell or program of this host, on a pty so that it prompts and takes Ctrl-C, or on pipes for data.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { IPty } from '@lydell/node-pty';
import { messageOf } from '../../../harness/message-of.ts';
import { endSession, killAtExit, killSession } from '../../../harness/process-tree.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { gather, type RunningCommand } from '../exec.ts';
import type { Link, LinkListener } from '../link.ts';
import type { LinkSettings } from '../settings.ts';
import { pump } from './pty.ts';

const WINDOWS = process.platform === 'win32';
const LONGEST_COMPLAINT = 4096;
/** How long a program may take to read the rest of its input and end. */
const EXIT_MS = 1000;

const howEnded = (exitCode: number | undefined, signal: number | string | undefined): string =>
  signal ? `the program was ended by signal ${signal}` : `the program ended with exit code ${exitCode}`;

/** Not the user's own shell with its start-up files: a bench must behave the same for everybody. */
function program(command: string | undefined): [string, string[] | string] {
  if (WINDOWS) return [process.env.ComSpec ?? 'cmd.exe', command ? `/d /s /c "${command}"` : '/d'];
  if (command) return ['/bin/sh', ['-c', command]];
  return existsSync('/bin/bash') ? ['/bin/bash', ['--noprofile', '--norc']] : ['/bin/sh', []];
}

function checkFolder(workingFolder: string | undefined): void {
  if (workingFolder && !(existsSync(workingFolder) && statSync(workingFolder).isDirectory())) {
    throw new DeviceError('CONNECT', `there is no folder ${workingFolder}. Check <workingFolder>.`);
  }
}

async function startOnPty({ command, workingFolder, terminalType, columns, rows }: LinkSettings): Promise<IPty> {
  checkFolder(workingFolder);
  const { COLUMNS: _columns, LINES: _lines, PROMPT_COMMAND: _hook, PS1: _prompt, ...inherited } = process.env;
  // A test's commands stay out of the user's shell history.
  const env = { ...inherited, HISTFILE: '' };
  try {
    const pty = await import('@lydell/node-pty');
    const options = { name: terminalType, cols: columns, rows, cwd: workingFolder || undefined, env };
    return pty.spawn(...program(command), WINDOWS ? options : { ...options, encoding: null });
  } catch (error) {
    const why = messageOf(error).split('\n')[0];
    throw new DeviceError(
      'CONNECT',
      `cannot start a pty: ${why} Install labrig with its optional dependencies, or use ssh to localhost.`,
      { cause: error },
    );
  }
}

async function startCommand(
  command: string,
  cwd: string | undefined,
  running: Set<RunningCommand>,
): Promise<RunningCommand> {
  const child = spawn(command, { shell: true, cwd, detached: !WINDOWS, windowsHide: true });
  await once(child, 'spawn');
  const pid = child.pid as number;
  const forget = killAtExit(pid);
  const ended = once(child, 'close').then(([code, signal]) => {
    forget();
    running.delete(started);
    return code === null ? { exitCode: undefined, signal } : { exitCode: code };
  });
  const started = {
    stdin: child.stdin,
    stdout: child.stdout,
    stderr: child.stderr,
    ended,
    kill() {
      killSession(pid);
      // A daemon that has left the session may still hold these.
      for (const stream of child.stdio) stream?.destroy();
    },
  };
  running.add(started);
  return started;
}

/** With no pty, which would echo and translate bytes. What the program writes to stderr only explains its end. */
export async function openPipes({ command, workingFolder }: LinkSettings, listener: LinkListener): Promise<Link> {
  checkFolder(workingFolder);
  const child = await startCommand(command || program(undefined)[0], workingFolder || undefined, new Set());
  let complaint = '';
  child.stdin.on('error', () => {});
  child.stdout.on('data', listener.data);
  child.stderr.on('data', (chunk) => {
    complaint = (complaint + chunk).slice(-LONGEST_COMPLAINT);
  });
  let running = true;
  const ended = child.ended.then(({ exitCode, signal }) => {
    running = false;
    const lastLine = complaint.trim().split('\n').at(-1);
    listener.closed(howEnded(exitCode, signal) + (lastLine ? ` (${lastLine})` : ''));
  });
  return {
    authenticated: true,
    write: (bytes) => void child.stdin.write(bytes),
    async close() {
      child.stdin.end();
      await Promise.race([ended, sleep(EXIT_MS, undefined, { ref: false })]);
      if (running) child.kill();
    },
  };
}

export async function openLocal(settings: LinkSettings, listener: LinkListener): Promise<Link> {
  const pty = await startOnPty(settings);
  const forget = killAtExit(pty.pid);
  const commands = new Set<RunningCommand>();
  let exited = false;
  let closed = false;
  pty.onExit(({ exitCode, signal }) => {
    exited = true;
    listener.closed(howEnded(exitCode, signal));
  });
  return {
    authenticated: !settings.command,
    write: pump(pty, listener.data),
    resize: ({ columns, rows }) => void (exited || pty.resize(columns, rows)),
    async exec(command, options) {
      const result = await gather(() => startCommand(command, settings.workingFolder || undefined, commands), options);
      if (closed) throw new DeviceError('DISCONNECTED', 'the console ended, and the command was killed with it');
      return result;
    },
    async close() {
      closed = true;
      for (const command of commands) command.kill();
      if (!WINDOWS) await endSession(pty.pid);
      else if (!exited) pty.kill();
      forget();
    },
  };
}
