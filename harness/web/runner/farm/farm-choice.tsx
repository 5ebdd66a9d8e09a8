// The part of the start form that says where in a farm, and how soon, a run is to go.
import type { JSX } from 'preact';
import { Checkbox } from '../../components/inputs.tsx';
import type { FarmChoice } from '../../farm-api.ts';
import { count } from '../../words.ts';
import { call, useAnswer } from '../client.ts';
import { some } from './cells.tsx';

const MOST_PRIORITY = 1000;

export const isSound = ({ priority = 0 }: FarmChoice): boolean =>
  Number.isInteger(priority) && Math.abs(priority) <= MOST_PRIORITY;

interface Props {
  choice: FarmChoice;
  onChange(choice: FarmChoice): void;
}

export function FarmFields({ choice, onChange }: Props): JSX.Element {
  const { value, error } = useAnswer('', (signal) => call('GET /api/farm', {}, { signal }), { everyMs: 10_000 });
  const { labels = [], benches: only = [], eachBench = false, priority = 0 } = choice;
  const meant = value?.benches.filter(({ name }) => only.length === 0 || only.includes(name));
  const suited = meant?.filter((bench) => labels.every((label) => bench.labels.includes(label.toLowerCase())));
  const known = [...new Set(meant?.flatMap((bench) => bench.labels))].sort();
  const free = suited?.filter(({ state }) => state === 'free').length ?? 0;
  const outlook = suited?.length
    ? `It may go to ${some(suited.map(({ name }) => name))} (${count(free)} free).`
    : `No bench suits it now, so it would wait for one. ${known.length > 0 ? `There are the labels ${some(known)}.` : ''}`;
  return (
    <>
      <div class="line queueing">
        <label class="grow">
          Labels
          <input
            defaultValue={labels.join(', ')}
            placeholder={known.length > 0 ? `any; or from ${some(known)}` : 'any'}
            onInput={({ currentTarget }) =>
              onChange({ ...choice, labels: currentTarget.value.split(/[;,]/).flatMap((each) => each.trim() || []) })
            }
          />
        </label>
        <label title="The higher goes first.">
          Priority
          <input
            type="number"
            min={-MOST_PRIORITY}
            max={MOST_PRIORITY}
            defaultValue={String(priority)}
            onInput={({ currentTarget }) => onChange({ ...choice, priority: Number(currentTarget.value) })}
          />
        </label>
        <Checkbox checked={eachBench} onChange={(on) => onChange({ ...choice, eachBench: on })}>
          Run the whole plan on each bench
        </Checkbox>
      </div>
      {!isSound(choice) && <div class="about wrong">A priority is a whole number from -1000 to 1000.</div>}
      <div class={error ? 'about wrong' : 'about'}>{error?.message ?? (value && outlook)}</div>
    </>
  );
}
