// The tests of all repositories, to search and to add.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Catalog, CatalogTest } from '../../api.ts';
import { Search } from '../../components/inputs.tsx';
import { Some } from '../../components/marks.tsx';
import { count, searchFor, visible } from '../../words.ts';
import type { Answer } from '../client.ts';
import { IconButton } from '../controls/icon.tsx';
import { Empty, Mistakes, Refused } from '../controls/notices.tsx';

const homeOf = ({ ref, repository }: CatalogTest): string => (repository ? `${repository}: ` : '') + ref.split('#')[0];

export function CatalogPane({
  catalog,
  onAdd,
}: {
  catalog: Answer<Catalog>;
  onAdd?(test: CatalogTest): void;
}): JSX.Element {
  const [search, setSearch] = useState('');
  const { tests = [], problems = [] } = catalog.value ?? {};
  const fits = searchFor(search);
  const found = tests.filter((test) => fits([homeOf(test), test.name, test.title, test.description, ...test.tags]));
  return (
    <section class="pane" aria-label="Available tests">
      <div class="pane-head">
        <Search class="grow" label="Search tests" hint={`Search ${count(tests.length, 'test')}`} onSearch={setSearch} />
        <IconButton icon="loop" label="Look for tests again" onClick={catalog.reload} />
      </div>
      <div class="pane-body">
        <Refused error={catalog.error} />
        {problems.length > 0 && (
          <details class="unread">
            <summary>{count(problems.length, 'problem')} in reading the tests</summary>
            <Mistakes mistakes={problems} />
          </details>
        )}
        <Some items={found} first={100}>
          {(test, n) => (
            <>
              {homeOf(test) !== homeOf(found[n - 1] ?? { ...test, ref: '' }) && <h3>{visible(homeOf(test))}</h3>}
              <div class="offer">
                <div class="grow">
                  <div class="line">
                    <b>{visible(test.title ?? test.name)}</b>
                    {test.tags.map((tag) => (
                      <span class="tag">{visible(tag)}</span>
                    ))}
                  </div>
                  <div class="about">{visible(test.description ?? '')}</div>
                </div>
                {onAdd && <IconButton icon="plus" label={`Add ${test.name}`} onClick={() => onAdd(test)} />}
              </div>
            </>
          )}
        </Some>
        {!catalog.fresh && <Empty title="Looking for tests…" />}
        {catalog.value && found.length === 0 && (
          <Empty title={search ? 'No test matches' : 'This project has no tests in code'}>
            {!search && 'Add a test that is made of commands and checks.'}
          </Empty>
        )}
      </div>
    </section>
  );
}
