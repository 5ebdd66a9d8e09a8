// Build a plan: the project's tests, the plan's tree, and the form of the selected part.
import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Address, CatalogTest, DraftElement, Mistake } from '../../api.ts';
import { recall } from '../../preferences.ts';
import { call, useAnswer } from '../client.ts';
import { Tabs } from '../controls/dialog.tsx';
import { Icon } from '../controls/icon.tsx';
import { Refused } from '../controls/notices.tsx';
import { elementAt } from '../editor/elements.ts';
import { Frame, NoFile } from '../editor/frame.tsx';
import { useOpenFile } from '../editor/open-files.ts';
import { SourceView } from '../editor/source-view.tsx';
import { Link, type Place } from '../place.tsx';
import { useProject } from '../project.ts';
import { type Arranged, freeName, parentOf, slotFor, suiteAround } from './arrange.ts';
import { CatalogPane } from './catalog.tsx';
import { PartForm } from './part-form.tsx';
import { isParam } from './parts.ts';
import { PlanTree } from './plan-tree.tsx';

const TABS = ['Builder', 'XML'] as const;

export function PlanPage({ place }: { place: Place }): JSX.Element {
  const { plans, defaultPlan } = useProject();
  const last = plans.find((each) => each.file === recall('localStorage', 'plan'))?.file;
  const [file] = useState(place.file ?? last ?? defaultPlan ?? plans[0]?.file);
  return file ? <PlanEditor file={file} /> : <NoFile kind="plan" />;
}

/** The nearest element to `at` that the tree shows. */
function nearest(root: DraftElement, at: Address): DraftElement {
  const element = elementAt(root, at);
  return element && !(isParam(element) && at.length > 0) ? element : nearest(root, parentOf(at));
}

function PlanEditor({ file }: { file: string }): JSX.Element {
  const { plans, benches, readOnly } = useProject();
  const open = useOpenFile(file, 'plan');
  const [tab, setTab] = useState<(typeof TABS)[number]>('Builder');
  const [bench, setBench] = useState(() => {
    const last = recall<string[]>('localStorage', 'benches')?.[0];
    return benches.find((each) => each.file === last || benches.length === 1)?.file ?? '';
  });
  const [shown, setShown] = useState<Mistake>();
  // Edits wait for one another, and each must see what the one before it left selected.
  const cursor = useRef<Address>([]);
  const [, redraw] = useState({});
  const select = (at: Address): void => {
    cursor.current = at;
    redraw({});
  };
  const catalog = useAnswer('catalog', () => call('GET /api/catalog', {}));
  const { request, draft } = open;
  const checked = useAnswer(
    [request, bench],
    async (signal) => {
      const { epoch } = open;
      if (!draft) return undefined;
      const about = { ...request, benches: bench ? [bench] : [] };
      return {
        ...(await (readOnly ? call('GET /api/plan', { file }) : call('POST /api/plan/check', about, { signal }))),
        epoch,
      };
    },
    { afterMs: 250 },
  );

  const root = draft?.root;
  const mistakes = (root ? checked.value?.problems : draft?.problems) ?? [];
  // Once the plan's shape has changed, the last check's addresses mean other elements.
  const check = checked.value?.epoch === open.epoch || checked.fresh ? checked.value : undefined;
  const arrange = (make: (root: DraftElement, at: Address) => Arranged | undefined): void => {
    let arranged: Arranged | undefined;
    open.reshape(
      ({ root: now }) => {
        arranged = now && make(now, nearest(now, cursor.current).at);
        return arranged?.edit;
      },
      () => arranged && select(arranged.select),
    );
  };
  const addTest = ({ ref, repository, name }: CatalogTest): void => {
    let free = name;
    arrange((now, at) => {
      const slot = slotFor(now, at, 'test');
      if (!slot) return undefined;
      free = freeName(suiteAround(now, slot.into), name);
      return { edit: { op: 'add-test', ...slot, ref, repository }, select: [...slot.into, slot.index] };
    });
    arrange((_, at) =>
      free === name ? undefined : { edit: { op: 'attribute', at, name: 'name', value: free }, select: at },
    );
  };
  const show = (mistake: Mistake): void => {
    if (mistake.at && tab === 'Builder') return select(mistake.at);
    setTab('XML');
    setShown({ ...mistake });
  };
  const tools = (
    <>
      <Tabs names={TABS} open={root || !draft ? tab : 'XML'} onOpen={setTab} />
      {!readOnly && benches.length > 0 && (
        <select aria-label="Check against" value={bench} onChange={(event) => setBench(event.currentTarget.value)}>
          <option value="">Check with its usual bench</option>
          {benches.map((each) => (
            <option value={each.file}>Check with {each.name}</option>
          ))}
        </select>
      )}
      <Link class="button" to={{ page: 'run', file }}>
        <Icon name="play" /> Run…
      </Link>
    </>
  );
  const element = root && nearest(root, cursor.current);
  if (draft && !root && tab !== 'XML') setTab('XML');
  return (
    <Frame open={open} files={plans} mistakes={mistakes} checked={checked} onShow={show} tools={tools}>
      {checked.error?.status !== 409 && <Refused error={checked.error} />}
      {root && element && tab === 'Builder' ? (
        <main class="panes-3">
          <CatalogPane catalog={catalog} onAdd={readOnly ? undefined : addTest} />
          <PlanTree
            root={root}
            at={element.at}
            busy={open.shifting}
            mistakes={check?.problems ?? []}
            onSelect={select}
            arrange={arrange}
          />
          <PartForm
            key={`${element.at} ${open.epoch}`}
            open={open}
            element={element}
            check={check}
            catalog={catalog.value}
          />
        </main>
      ) : (
        <SourceView open={open} mistakes={mistakes} shown={shown} />
      )}
    </Frame>
  );
}
