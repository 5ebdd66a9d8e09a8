// What both editors have: which file, undo, saving, and its mistakes.
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Draft, Mistake, NamedFile } from '../../api.ts';
import { useListener } from '../../listener.ts';
import { count, visible } from '../../words.ts';
import type { Answer } from '../client.ts';
import { IconButton } from '../controls/icon.tsx';
import { Empty, isError, Mistakes, Refused } from '../controls/notices.tsx';
import { go } from '../place.tsx';
import { useProject } from '../project.ts';
import { Conflict } from './conflict.tsx';
import { NewFile } from './new-file.tsx';
import type { OpenFile } from './open-file.ts';
import { useUnsaved } from './open-files.ts';

interface Props {
  open: OpenFile;
  files: readonly NamedFile[];
  mistakes: readonly Mistake[];
  /** The server's check of the draft. */
  checked: Answer<unknown>;
  onShow(mistake: Mistake): void;
  tools: ComponentChildren;
  children: ComponentChildren;
}

export function Frame({ open, files, mistakes, checked, onShow, tools, children }: Props): JSX.Element {
  const { readOnly } = useProject();
  const { file, kind, dirty, draft } = open;
  const [creating, setCreating] = useState<{ from?: string }>();
  const unsaved = useUnsaved().map((each) => each.file);
  const undecided = open.original !== undefined;
  useListener(window, 'keydown', (event: KeyboardEvent) => {
    if (!(event.ctrlKey || event.metaKey)) return;
    const typing = event.target instanceof Element && event.target.matches('input, textarea');
    const key = event.key.toLowerCase();
    if (key === 's') open.save();
    else if (typing) return;
    else if (key === 'y' || (key === 'z' && event.shiftKey)) open.redo();
    else if (key === 'z') open.undo();
    else return;
    event.preventDefault();
  });

  const checking = !checked.fresh || !checked.value || !!checked.error;
  const errors = mistakes.filter(isError).length;
  const warnings = mistakes.length - errors;
  const summary = [errors > 0 && count(errors, 'mistake'), warnings > 0 && count(warnings, 'warning')].filter(Boolean);
  return (
    <>
      <header class="toolbar">
        <select
          class="which"
          aria-label="File"
          value={file}
          onChange={(e) => go({ page: kind, file: e.currentTarget.value })}
        >
          {[...new Set([...files.map((each) => each.file), file])].map((name) => (
            <option value={name}>
              {visible(name !== file && unsaved.includes(name) ? `${name} (unsaved)` : name)}
            </option>
          ))}
        </select>
        {!readOnly && (
          <>
            <button type="button" onClick={() => setCreating({})}>
              New
            </button>
            <button type="button" onClick={() => setCreating({ from: file })}>
              Copy
            </button>
          </>
        )}
        {tools}
        <span class="grow" />
        {!readOnly && (
          <>
            <span role="status" class={dirty ? 'pill warn' : 'faint'}>
              {dirty ? 'Unsaved changes' : 'Saved'}
            </span>
            <IconButton
              icon="undo"
              label="Undo"
              keys="Ctrl+Z"
              disabled={undecided || open.edits.length === 0}
              onClick={() => open.undo()}
            />
            <IconButton
              icon="redo"
              label="Redo"
              keys="Ctrl+Y"
              disabled={open.undone.length === 0}
              onClick={() => open.redo()}
            />
            <button type="button" disabled={!dirty} onClick={() => open.discard()}>
              Discard
            </button>
            <button
              type="button"
              class="primary"
              title="Ctrl+S"
              disabled={!dirty || undecided}
              onClick={() => open.save()}
            >
              Save
            </button>
          </>
        )}
      </header>
      <Conflict open={open} />
      {draft && <Refused error={open.error} />}
      {draft ? (
        children
      ) : (
        <Empty title={open.error ? 'This file cannot be opened' : 'Loading…'}>{open.error?.message}</Empty>
      )}
      {draft && (
        <section class="findings" aria-busy={checking} aria-label="Mistakes">
          <b class={errors > 0 ? 'failed' : warnings > 0 ? 'warn' : checking ? 'none' : 'passed'}>
            {summary.join(', ') || (checking ? 'Checking…' : 'No mistakes')}
          </b>
          <div class="grow">
            <Mistakes mistakes={mistakes} onShow={onShow} />
          </div>
        </section>
      )}
      {creating && <NewFile kind={kind} from={creating.from} beside={file} onClose={() => setCreating(undefined)} />}
    </>
  );
}

export function NoFile({ kind }: { kind: Draft['kind'] }): JSX.Element {
  const [creating, setCreating] = useState(false);
  return (
    <Empty title={`This project has no ${kind} yet`}>
      <p>
        {kind === 'plan'
          ? 'A plan says which tests run, and in what order.'
          : 'A bench says which devices there are, and how to reach them.'}
      </p>
      <button type="button" class="primary" disabled={useProject().readOnly} onClick={() => setCreating(true)}>
        New {kind}
      </button>
      {creating && <NewFile kind={kind} onClose={() => setCreating(false)} />}
    </Empty>
  );
}
