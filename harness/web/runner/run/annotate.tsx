// A note on a result, which may also reclassify it.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { TestResult } from '../../../model/record.ts';
import { STATUSES, type Status } from '../../../model/status.ts';
import { call } from '../client.ts';
import { Dialog } from '../controls/dialog.tsx';
import { FieldRow, TextRow } from '../controls/field.tsx';
import { useProject } from '../project.ts';

const CHOICES = STATUSES.filter((status) => status !== 'interrupted' && status !== 'not-run');

export function Annotate({ run, test, onDone }: { run: string; test: TestResult; onDone(): void }): JSX.Element | null {
  const { readOnly, user } = useProject();
  const [note, setNote] = useState<{ text: string; by: string; status?: Status }>();
  if (readOnly) return null;
  const description = 'The status that the run found stays on record.';
  return (
    <div class="annotate">
      <button type="button" onClick={() => setNote({ text: '', by: user })}>
        Annotate
      </button>
      {note && (
        <Dialog
          title="Annotate this result"
          verb="Save the note"
          onSubmit={() => call('POST /api/runs/:id/annotations', { ...note, test: test.key }, { run }).then(onDone)}
          onClose={() => setNote(undefined)}
        >
          <TextRow label="Note" value={note.text} onChange={(text) => setNote({ ...note, text })} />
          <FieldRow
            field={{ name: 'Count it as', type: 'enum', required: false, choices: CHOICES, description }}
            value={note.status}
            fallback={test.status}
            onChange={(word) => setNote({ ...note, status: CHOICES.find((each) => each === word) })}
          />
          <TextRow label="By" value={note.by} onChange={(by) => setNote({ ...note, by })} />
        </Dialog>
      )}
    </div>
  );
}
