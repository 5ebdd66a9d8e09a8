// `configure`, `snapshot` and `restore` as calls on a console: one turn each, and one entry in a recording.

import { mask } from '../../../harness/secrets/secrets.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { currentScope } from '../../../harness/testing/scope.ts';
import { checkOptions } from '../../../harness/values/options.ts';
import type { CallQueue } from '../call-queue.ts';
import { checkCommandOptions } from '../check-options.ts';
import type { ConfigureOptions, Lines } from '../options.ts';
import { intercepted, optionsText } from '../replay-calls.ts';
import { configModeOf, Editor, lacking } from './editor.ts';
import { linesFrom } from './lines.ts';
import { restore } from './restore.ts';
import { conceal, lacksSecret, registerSecrets } from './secrets.ts';
import { contentOf, showCommandOf, takeSnapshot } from './snapshot.ts';
import { isComment } from './tree.ts';

function inTurn<T>(
  calls: CallQueue,
  asked: { readonly call: string; readonly send?: string },
  options: ConfigureOptions,
  dummy: T,
  work: (editor: Editor) => Promise<T>,
): Promise<T> {
  checkOptions(asked.call, options, ['timeout', 'answers']);
  checkCommandOptions(options);
  const explain = (error: DeviceError): DeviceError => {
    const { object } = calls.tap;
    // A difference says more than the last lines would.
    return error.object === undefined && error.message.includes('\n')
      ? new DeviceError(error.code, mask(`${object}: ${error.message}`), { object })
      : calls.explain(error, {});
  };
  const done = intercepted(calls.tap, { ...asked, with: optionsText(options) }, () =>
    calls.run(`the end of ${asked.call}()`, options, dummy, async (call) => {
      const live = await call.connection.ready(call.signal);
      calls.tap.exchanged();
      return Editor.during({ ...options, call, explain }, live, work);
    }),
  );
  // A test that is stopped waits for the transaction to be discarded, before its console is closed.
  currentScope()?.recorder.cleanUp?.(() => done.catch(() => undefined));
  return done;
}

export async function configureOn(calls: CallQueue, given: Lines, options: ConfigureOptions): Promise<void> {
  const { dialect } = calls.connection;
  const { lines, source } = linesFrom(given);
  if (!calls.settings.dummy) configModeOf(dialect);
  const send = lines.join('\n');
  registerSecrets(send, dialect);
  await inTurn(calls, { call: 'configure', send }, options, undefined, async (editor) => {
    const masked = lines.findIndex((line) => lacksSecret(line, dialect));
    if (masked >= 0) throw new Error(`Line ${masked + 1} has a mask in the place of its secret. Nothing was sent.`);
    if (lines.every((line) => isComment(line, dialect))) return;
    await editor.open();
    await editor.sendLines(lines, source);
    await editor.commit();
  });
}

export async function snapshotOf(calls: CallQueue, options: ConfigureOptions): Promise<string> {
  if (!calls.settings.dummy) showCommandOf(calls.connection.dialect);
  return inTurn(calls, { call: 'snapshot' }, options, '', takeSnapshot);
}

export async function restoreOn(calls: CallQueue, saved: string, options: ConfigureOptions): Promise<void> {
  if (typeof saved !== 'string')
    throw new TypeError('restore takes the text that snapshot() gave. Is an "await" missing?');
  if (calls.settings.dummy) return;
  const { dialect } = calls.connection;
  registerSecrets(saved, dialect);
  const content = contentOf(saved, dialect);
  configModeOf(dialect);
  if (!dialect.negation && !dialect.replacement && dialect.undos.length === 0)
    throw lacking(dialect, 'remove a line', '<negation>');
  const asked = { call: 'restore', send: conceal(content, dialect) };
  await inTurn(calls, asked, options, undefined, (editor) => restore(editor, content));
}
