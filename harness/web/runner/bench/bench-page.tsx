// Edit a bench: its objects and their settings, its cables, its health, its fixtures, and who holds it.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Mistake } from '../../api.ts';
import { BenchDrawing } from '../../components/bench-drawing.tsx';
import { visible } from '../../words.ts';
import { call, useAnswer } from '../client.ts';
import { Tabs } from '../controls/dialog.tsx';
import { Icon, IconButton } from '../controls/icon.tsx';
import { Empty, MistakeCount, Refused } from '../controls/notices.tsx';
import { Outline } from '../controls/outline.tsx';
import { Frame, NoFile } from '../editor/frame.tsx';
import { useOpenFile } from '../editor/open-files.ts';
import { SourceView } from '../editor/source-view.tsx';
import type { Place } from '../place.tsx';
import { useProject } from '../project.ts';
import { Doctor } from './doctor.tsx';
import { Fixtures } from './fixtures.tsx';
import { Holders } from './holders.tsx';
import { NewObject } from './new-object.tsx';
import { ObjectForm } from './object-form.tsx';
import { objectAt, pathOf, treeOf } from './objects.ts';

const TABS = ['Settings', 'XML', 'Cables', 'Doctor', 'Fixtures'] as const;

export function BenchPage({ place }: { place: Place }): JSX.Element {
  const { benches, defaultBenches } = useProject();
  const [file] = useState(place.file ?? defaultBenches[0] ?? benches[0]?.file);
  return file ? <BenchEditor file={file} /> : <NoFile kind="bench" />;
}

function BenchEditor({ file }: { file: string }): JSX.Element {
  const { benches, readOnly } = useProject();
  const open = useOpenFile(file, 'bench');
  const [tab, setTab] = useState<(typeof TABS)[number]>('Settings');
  const [path, setPath] = useState<string>();
  const [shown, setShown] = useState<Mistake>();
  const [adding, setAdding] = useState(false);
  const { request, draft } = open;
  const classes = useAnswer(file, () => call('GET /api/classes', { file })).value?.classes ?? [];
  const checked = useAnswer(
    request,
    async (signal) =>
      draft && (readOnly ? call('GET /api/bench', { file }) : call('POST /api/bench/check', request, { signal })),
    { afterMs: 200 },
  );
  const { root, cabling, problems: mistakes = [] } = checked.value ?? {};
  const tree = root && treeOf(root);
  const object = tree && objectAt(tree, path ?? tree.children[0]?.id ?? '');
  const placed = mistakes.flatMap((mistake) => {
    const at = root && pathOf(mistake, draft?.root, root);
    return tree && at !== undefined ? [{ ...mistake, path: at, object: objectAt(tree, at).id }] : [];
  });
  const show = (mistake: Mistake): void => {
    const at = root && pathOf(mistake, draft?.root, root);
    if (at !== undefined && tab !== 'XML') setPath(at);
    setTab(at === undefined || tab === 'XML' ? 'XML' : 'Settings');
    setShown({ ...mistake });
  };
  const settings = (): JSX.Element => {
    if (!tree || !object)
      return (
        <Empty title={checked.value ? 'This file has no objects to show' : 'Loading…'}>
          {checked.value && 'Put its mistake right under XML.'}
        </Empty>
      );
    const removable = object !== tree && !object.node.inherited;
    return (
      <main class="panes-2">
        <section class="pane" aria-label="Objects">
          <fieldset class="pane-head" disabled={readOnly}>
            <button type="button" onClick={() => setAdding(true)}>
              <Icon name="plus" /> Add an object
            </button>
            <span class="grow" />
            <IconButton
              icon="remove"
              label="Remove from this file"
              disabled={!removable}
              onClick={() => open.reshape(() => ({ op: 'setting', path: object.id, value: null }))}
            />
          </fieldset>
          <div class="pane-body">
            <Outline label="Objects of the bench" root={tree} selected={[object.id]} onSelect={({ id }) => setPath(id)}>
              {({ id, label, node }) => (
                <>
                  <Icon name={node.class ? 'bench' : 'folder'} />
                  <span class="name">{visible(label)}</span>
                  <span class="detail">{visible(node.class?.split(/[#.]/).at(-1) ?? '')}</span>
                  {node.inherited && <span class="tag">inherited</span>}
                  <MistakeCount mistakes={placed.filter((each) => each.object === id)} />
                </>
              )}
            </Outline>
          </div>
        </section>
        <ObjectForm
          key={`${object.id} ${open.epoch}`}
          open={open}
          node={object.node}
          classes={classes}
          mistakes={placed.filter((each) => each.object === object.id)}
        />
        {adding && (
          <NewObject
            open={open}
            parent={object.node}
            root={tree.node}
            classes={classes}
            onAdded={setPath}
            onClose={() => setAdding(false)}
          />
        )}
      </main>
    );
  };
  const tabs = TABS.filter((name) => name !== 'Cables' || cabling || tab === name);
  const tools = <Tabs names={tabs} open={tab} onOpen={setTab} />;
  return (
    <Frame open={open} files={benches} mistakes={mistakes} checked={checked} onShow={show} tools={tools}>
      <Holders file={file} />
      {checked.error?.status !== 409 && <Refused error={checked.error} />}
      {open.dirty && (tab === 'Doctor' || tab === 'Fixtures') && (
        <p class="notice banner">This takes the bench as it is saved, without your changes.</p>
      )}
      {tab === 'Settings' && settings()}
      {tab === 'XML' && <SourceView open={open} mistakes={mistakes} shown={shown} />}
      {tab === 'Cables' && (
        <main>{cabling ? <BenchDrawing cabling={cabling} /> : <Empty title="This bench has no cables" />}</main>
      )}
      <Doctor file={file} hidden={tab !== 'Doctor'} />
      {tab === 'Fixtures' && <Fixtures file={file} />}
    </Frame>
  );
}
