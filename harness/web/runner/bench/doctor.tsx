// Tries every object of a bench.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Diagnosis } from '../../../sut/doctor.ts';
import { Listing } from '../../components/listing.tsx';
import { formatDuration, printed, visible } from '../../words.ts';
import { call, useAction } from '../client.ts';
import { Empty, Refused } from '../controls/notices.tsx';
import { useProject } from '../project.ts';

const TONES = { up: 'passed', down: 'failed', invalid: 'failed', skipped: 'none', template: 'none' } as const;

/** It stays while `hidden`, so that its findings can be read while the settings are put right. */
export function Doctor({ file, hidden }: { file: string; hidden: boolean }): JSX.Element | null {
  const { readOnly } = useProject();
  const [objects, setObjects] = useState<readonly Diagnosis[]>();
  const { busy, error, perform } = useAction();
  const examine = async (): Promise<void> => {
    setObjects(undefined);
    setObjects((await call('POST /api/bench/doctor', { file })).objects);
  };
  if (hidden) return null;
  return (
    <main class="sheet">
      <div class="line title">
        <div class="grow">
          <h1>Doctor</h1>
          <span class="faint">Connects to every object of the bench, and says what it finds.</span>
        </div>
        <button type="button" class="primary" disabled={busy || readOnly} onClick={() => perform(examine)}>
          Run doctor
        </button>
      </div>
      <Refused error={error} />
      {objects?.length ? (
        <Listing columns={['Object', 'State', 'Took', 'Found']} items={objects}>
          {({ path, state, durationMs, detail, remedy }) => (
            <tr>
              <td>{visible(path)}</td>
              <td>
                <span class={`pill ${TONES[state]}`}>{state}</span>
              </td>
              <td>{durationMs !== undefined && formatDuration(Math.round(durationMs))}</td>
              <td>
                <pre>{printed(detail ?? '')}</pre>
                {remedy && <b>{visible(remedy)}</b>}
              </td>
            </tr>
          )}
        </Listing>
      ) : (
        !error && (
          <Empty title={busy ? 'Trying every object…' : objects ? 'This bench has no objects' : 'Not tried yet'} />
        )
      )}
    </main>
  );
}
