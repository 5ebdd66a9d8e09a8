// The tests of a plan, to tick one by one or by suite.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { groupBy } from '../../../group-by.ts';
import type { ListedTest } from '../../api.ts';
import { Fold, Search } from '../../components/inputs.tsx';
import { Some } from '../../components/marks.tsx';
import { count, searchFor, visible } from '../../words.ts';

const ALL_OPEN = 60;

interface Props {
  tests: readonly ListedTest[];
  /** Their ids. Absent for what the plan runs by itself. */
  chosen?: readonly string[];
  onChange(chosen: readonly string[] | undefined): void;
}

/** The tests of each suite at this depth. A test that is in none is a group of its own. */
function groupsOf(tests: readonly ListedTest[], depth: number): [ListedTest, ...ListedTest[]][] {
  return [
    ...groupBy(tests, ({ id, suites }) => (depth < suites.length ? `suite ${suites[depth]}` : `test ${id}`)).values(),
  ];
}

export function TestPicker({ tests, chosen, onChange }: Props): JSX.Element {
  const [search, setSearch] = useState('');
  const [folded, setFolded] = useState<Readonly<Record<string, boolean>>>({});
  const usual = new Set(tests.filter(({ manual }) => !manual).map(({ id }) => id));
  const ticked = new Set(chosen ?? usual);
  const fits = searchFor(search);
  const found = tests.filter(({ id, tags }) => fits([id, tags.join()]));

  const choose = (ids: readonly string[]): void => {
    const unique = [...new Set(ids)];
    onChange(unique.length === usual.size && unique.every((id) => usual.has(id)) ? undefined : unique);
  };
  /** A manual test is ticked only by itself. */
  const idsOf = (some: readonly ListedTest[]): string[] => some.filter(({ manual }) => !manual).map(({ id }) => id);
  const branch = (some: readonly ListedTest[], depth: number): JSX.Element => (
    <Some items={groupsOf(some, depth)} first={100}>
      {(own) => {
        const [first] = own;
        const suite = first.suites[depth];
        const on = own.filter(({ id }) => ticked.has(id)).length;
        const key = first.suites.slice(0, depth + 1).join('/');
        const open = !(folded[key] ?? found.length > ALL_OPEN);
        const toggle = (): void => {
          const ids = new Set(own.map(({ id }) => id));
          if (on > 0) choose([...ticked].filter((id) => !ids.has(id)));
          else choose([...ticked, ...(suite === undefined ? ids : idsOf(own))]);
        };
        return (
          <>
            <div class="pick" style={{ paddingLeft: `${depth * 20}px` }}>
              {suite === undefined ? (
                <span class="fold" />
              ) : (
                <Fold label={`Tests of ${suite}`} open={open} onClick={() => setFolded({ ...folded, [key]: open })} />
              )}
              <label title={suite === undefined ? first.description : undefined}>
                <input type="checkbox" checked={on > 0} indeterminate={on > 0 && on < own.length} onChange={toggle} />
                {suite === undefined ? visible(first.name) : <b>{visible(suite)}</b>}
              </label>
              {suite === undefined ? <Labels test={first} /> : <span class="figure">{`${on} of ${own.length}`}</span>}
            </div>
            {suite !== undefined && open && branch(own, depth + 1)}
          </>
        );
      }}
    </Some>
  );
  return (
    <div class="card part">
      <div class="line">
        <h2 class="grow">Tests</h2>
        <Search
          label="Search tests"
          hint="Name or tag"
          onSearch={setSearch}
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
        <button type="button" onClick={() => choose(idsOf(found))}>
          {search ? `Only these ${count(found.length)}` : 'All'}
        </button>
        <button type="button" onClick={() => onChange([])}>
          None
        </button>
      </div>
      <div class="picker">{found.length > 0 ? branch(found, 0) : <p class="faint">No test matches.</p>}</div>
    </div>
  );
}

function Labels({ test: { tags, manual, skip } }: { test: ListedTest }): JSX.Element {
  const words = [...tags, ...(manual ? ['manual'] : []), ...(skip ? [`skipped: ${skip}`] : [])];
  return (
    <>
      {words.map((word) => (
        <span class="tag">{visible(word)}</span>
      ))}
    </>
  );
}
