// What to run, where, and with which values. The plan is checked against each choice as it is made.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Values } from '../../api.ts';
import { Checkbox, toggled } from '../../components/inputs.tsx';
import type { FarmChoice } from '../../farm-api.ts';
import { recall, remember } from '../../preferences.ts';
import { count, visible } from '../../words.ts';
import { call, useAction, useAnswer } from '../client.ts';
import { Tabs } from '../controls/dialog.tsx';
import { ValueFields } from '../controls/field.tsx';
import { Icon } from '../controls/icon.tsx';
import { isError, Mistakes, Refused } from '../controls/notices.tsx';
import { useUnsaved } from '../editor/open-files.ts';
import { FarmFields, isSound } from '../farm/farm-choice.tsx';
import { go, Link } from '../place.tsx';
import { useProject } from '../project.ts';
import { idsIn, type Picked } from './picked.ts';
import { TestPicker } from './test-picker.tsx';

const PLACES = ['This host', 'The farm'] as const;

export function StartForm({ file }: { file?: string }): JSX.Element {
  const { plans, benches: known, defaultPlan, defaultBenches, readOnly, farm } = useProject();
  const [where, setWhere] = useState(
    () =>
      recall<(typeof PLACES)[number]>('localStorage', 'where') ??
      (farm?.declared || known.length === 0 ? 'The farm' : 'This host'),
  );
  const [wish, setWish] = useState<FarmChoice>(farm?.declared ?? {});
  const onFarm = farm !== undefined && where === 'The farm';
  const [plan, setPlan] = useState(() => {
    const last = plans.find((each) => each.file === recall('localStorage', 'plan'));
    return file ?? last?.file ?? defaultPlan ?? plans[0]?.file ?? '';
  });
  const [benches, setBenches] = useState(() => {
    const last = recall<string[]>('localStorage', 'benches');
    const only = known.length === 1 ? known.map((each) => each.file) : [];
    const usual = defaultBenches.length > 0 ? defaultBenches : only;
    return last?.filter((name) => known.some((each) => each.file === name)) ?? usual;
  });
  const toggle = (bench: string): void => setBenches(remember('localStorage', 'benches', toggled(benches, bench)));
  const about = plans.find((each) => each.file === plan)?.description;
  const unsaved = useUnsaved().filter((each) => each.file === plan || benches.includes(each.file));
  return (
    <>
      <div class="card part">
        <h2 class="line">
          <label for="plan">Plan</label>
          <Link class="figure" to={{ page: 'plan', file: plan }}>
            {readOnly ? 'Open this plan' : 'Edit this plan'}
          </Link>
        </h2>
        <select
          id="plan"
          value={plan}
          onChange={(e) => setPlan(remember('localStorage', 'plan', e.currentTarget.value))}
        >
          {plans.map((each) => (
            <option value={each.file}>{visible(`${each.name} (${each.file})`)}</option>
          ))}
        </select>
        {about && <p class="faint description">{visible(about)}</p>}
        <h2>Benches</h2>
        {farm && (
          <Tabs names={PLACES} open={where} onOpen={(name) => setWhere(remember('localStorage', 'where', name))} />
        )}
        {onFarm ? (
          <fieldset disabled={readOnly}>
            <FarmFields choice={wish} onChange={setWish} />
          </fieldset>
        ) : (
          <>
            <fieldset class="line" aria-label="Benches" disabled={readOnly}>
              {known.map((each) => (
                <label class="choice" title={each.file}>
                  <input type="checkbox" checked={benches.includes(each.file)} onChange={() => toggle(each.file)} />
                  {visible(each.name)}
                </label>
              ))}
            </fieldset>
            <div class="about">
              {benches.length === 0 && 'With none, it runs on the bench that the plan or the project names, if any.'}
              {benches.length > 1 && 'The plan runs on each.'}
            </div>
          </>
        )}
      </div>
      {unsaved.map((each) => (
        <p class="notice">{visible(each.file)} has unsaved changes. A run takes the file as it is saved.</p>
      ))}
      <Choices key={plan} plan={plan} benches={onFarm ? [] : benches} farm={onFarm ? wish : undefined} />
    </>
  );
}

interface ChoicesProps {
  plan: string;
  benches: readonly string[];
  farm?: FarmChoice;
}

function Choices({ plan, benches, farm }: ChoicesProps): JSX.Element {
  const { readOnly } = useProject();
  const [picked, setPicked] = useState<Picked>();
  const [values, setValues] = useState<Values>({});
  const [modes, setModes] = useState({ step: false, pauseOnFailure: false });
  const start = useAction();
  const checked = useAnswer(
    [benches, !farm, picked?.ids, values],
    async (signal) => {
      const file = plan;
      const asked = { file, benches, values, farm: farm && {} };
      // A large plan takes seconds to check. One check does, unless a ticked test has another id by now.
      if (picked?.ids.length) {
        const once = await call('POST /api/plan/check', { ...asked, tests: picked.ids }, { signal });
        const ids = new Set(once.tests.map(({ id }) => id));
        if (picked.ids.every((id) => ids.has(id))) return { ...once, all: once.tests };
      }
      const whole = await (readOnly
        ? call('GET /api/plan', { file })
        : call('POST /api/plan/check', asked, { signal }));
      const chosen = idsIn(whole.tests, picked);
      const part = chosen?.length ? await call('POST /api/plan/check', { ...asked, tests: chosen }, { signal }) : whole;
      return { ...part, all: whole.tests };
    },
    { afterMs: 250 },
  );
  if (!checked.value) return checked.error ? <Refused error={checked.error} /> : <p class="faint">Reading the plan…</p>;

  const { all, fields, problems } = checked.value;
  const choice = idsIn(all, picked);
  const amount = choice?.length ?? new Set(all.filter(({ manual }) => !manual).map(({ id }) => id)).size;
  const wrong = checked.fresh && (problems.some(isError) || fields.some(({ problem, hidden }) => problem && !hidden));
  // A plan that reads its bench's settings has its tests only once it is on one.
  const unlisted = farm !== undefined && all.length === 0;
  const atFields = fields.flatMap(({ problem }) => problem ?? []);
  const submit = (event: Event): void => {
    event.preventDefault();
    void start.perform(async () => {
      const { id } = await call('POST /api/runs', {
        plan,
        benches,
        tests: choice,
        values,
        ...(farm ? { farm } : modes),
      });
      go({ page: 'run', run: id });
    });
  };
  const mode = (name: keyof typeof modes, label: string): JSX.Element => (
    <Checkbox checked={modes[name]} onChange={(on) => setModes({ ...modes, [name]: on })}>
      {label}
    </Checkbox>
  );
  return (
    <form onSubmit={submit}>
      <fieldset disabled={readOnly}>
        {all.length > 0 && (
          <TestPicker tests={all} chosen={choice} onChange={(ids) => setPicked(ids && { ids, among: all })} />
        )}
        {fields.length > 0 && (
          <div class="card part">
            <h2>
              Parameters <span class="faint">for this run only</span>
            </h2>
            <ValueFields fields={fields} values={values} onChange={setValues} />
          </div>
        )}
        <Mistakes mistakes={problems.filter(({ message }) => !atFields.some((said) => message.includes(said)))} />
        <Refused error={start.error ?? checked.error} />
        <div class="line launch">
          <button
            type="submit"
            class="primary"
            disabled={start.busy || wrong || (amount === 0 && !unlisted) || !isSound(farm ?? {})}
          >
            <Icon name="play" />{' '}
            {start.busy
              ? 'Starting…'
              : `Run ${unlisted ? 'the plan' : count(amount, 'test')}${farm ? ' on the farm' : ''}`}
          </button>
          {!farm && mode('step', 'Ask before each step')}
          {!farm && mode('pauseOnFailure', 'Hold the bench on a failure')}
          <span class="figure">{readOnly ? 'A read-only link starts no run.' : !checked.fresh && 'Checking…'}</span>
        </div>
      </fieldset>
    </form>
  );
}
