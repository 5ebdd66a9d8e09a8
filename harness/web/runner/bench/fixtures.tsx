// The tree of fixtures, and taking a bench to one.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { CatalogFixture, Field, Values } from '../../api.ts';
import { visible } from '../../words.ts';
import { call, useAction, useAnswer } from '../client.ts';
import { Dialog } from '../controls/dialog.tsx';
import { ValueFields } from '../controls/field.tsx';
import { Icon } from '../controls/icon.tsx';
import { Empty, Refused } from '../controls/notices.tsx';
import { go } from '../place.tsx';
import { useProject } from '../project.ts';

const NONE = 'none';

export function Fixtures({ file }: { file: string }): JSX.Element {
  const { readOnly } = useProject();
  const catalog = useAnswer('catalog', () => call('GET /api/catalog', {}));
  const [from, setFrom] = useState(NONE);
  const { busy, error, perform } = useAction();
  const fixtures = catalog.value?.fixtures ?? [];
  const [asked, setAsked] = useState<{ to: string; refs: readonly string[] }>();
  const move = async (to: string, values?: Values): Promise<void> => {
    const { id } = await call('POST /api/bench/fixture', { file, to, from: from === NONE ? undefined : from, values });
    go({ page: 'run', run: id });
  };
  const chainOf = (ref: string): string[] => {
    const fixture = fixtures.find((each) => each.ref === ref);
    return fixture ? [...chainOf(parentOf(fixture)), ref] : [];
  };
  const take = async (to: string): Promise<void> => {
    const refs = [...new Set([from, to].flatMap(chainOf))];
    if ((await fieldsOf(refs, {})).length > 0) setAsked({ to, refs });
    else await move(to);
  };
  const parentOf = ({ parent }: CatalogFixture): string => fixtures.find(({ ref }) => ref === parent)?.ref ?? NONE;
  const branch = ({ ref, name, description }: CatalogFixture): JSX.Element => (
    <li>
      <div class="offer">
        <Icon name={ref === NONE ? 'bench' : 'branch'} />
        <div class="grow">
          <b>{visible(name)}</b> {ref !== NONE && <small class="faint">{visible(ref)}</small>}
          <div class="about">{visible(description ?? '')}</div>
        </div>
        {ref === from ? (
          <span class="pill running">taken to be here</span>
        ) : (
          <button
            type="button"
            aria-label={`Take the bench to ${name}`}
            disabled={busy || readOnly}
            onClick={() => perform(() => take(ref))}
          >
            Take the bench here
          </button>
        )}
      </div>
      <ul>{fixtures.filter((each) => parentOf(each) === ref).map(branch)}</ul>
    </li>
  );
  return (
    <main class="sheet">
      <div class="line title">
        <div class="grow">
          <h1>Fixtures</h1>
          <span class="faint">
            A fixture is a state that tests need. labrig does not remember which one a bench was left in.
          </span>
        </div>
        <label>
          The bench is now in{' '}
          <select value={from} onChange={(event) => setFrom(event.currentTarget.value)}>
            <option value={NONE}>no fixture</option>
            {fixtures.map(({ ref, name }) => (
              <option value={ref}>{visible(name)}</option>
            ))}
          </select>
        </label>
      </div>
      <Refused error={error ?? catalog.error} />
      {fixtures.length > 0 ? (
        <ul class="card fixtures">{branch({ ref: NONE, name: 'No fixture' })}</ul>
      ) : (
        !catalog.error && <Empty title={catalog.value ? 'This project has no fixtures' : 'Looking for fixtures…'} />
      )}
      {asked && (
        <Parameters
          refs={asked.refs}
          onSubmit={(values) => move(asked.to, values)}
          onClose={() => setAsked(undefined)}
        />
      )}
    </main>
  );
}

async function fieldsOf(refs: readonly string[], values: Values): Promise<Field[]> {
  const forms = await Promise.all(refs.map((ref) => call('POST /api/catalog/form', { ref, values })));
  return [...new Map(forms.flatMap(({ fields }) => fields).map((field) => [field.name, field])).values()];
}

interface Props {
  refs: readonly string[];
  onSubmit(values: Values): Promise<void>;
  onClose(): void;
}

function Parameters({ refs, onSubmit, onClose }: Props): JSX.Element {
  const [values, setValues] = useState<Values>({});
  const form = useAnswer(values, () => fieldsOf(refs, values), { afterMs: 250 });
  return (
    <Dialog
      title="Parameters of the fixtures"
      verb="Take the bench there"
      onSubmit={() => onSubmit(values)}
      onClose={onClose}
    >
      {form.value ? (
        <ValueFields
          fields={form.value.map((field) => ({ ...field, value: undefined }))}
          values={values}
          onChange={setValues}
        />
      ) : (
        <p class="faint">{form.error?.message ?? 'Loading…'}</p>
      )}
    </Dialog>
  );
}
