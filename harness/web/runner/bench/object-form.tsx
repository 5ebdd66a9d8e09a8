// The settings of one object: those that its class declares, and any others that it has. Each says where it comes from.
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { sameName } from '../../../model/xml-element.ts';
import type { BenchNode, DriverClass, Field, Mistake } from '../../api.ts';
import { Search } from '../../components/inputs.tsx';
import { count, visible } from '../../words.ts';
import { Dialog } from '../controls/dialog.tsx';
import { FieldRow, MASK, Sections, TextRow, untyped } from '../controls/field.tsx';
import { Icon } from '../controls/icon.tsx';
import { Mistakes } from '../controls/notices.tsx';
import type { OpenFile } from '../editor/open-file.ts';
import { Link } from '../place.tsx';
import { useProject } from '../project.ts';
import { isObject, pathIn, settingsOf } from './objects.ts';

/** With more settings than this, those that are not in use are folded away. */
const ALL_SHOWN = 10;

interface Props {
  open: OpenFile;
  node: BenchNode;
  classes: readonly DriverClass[];
  mistakes: readonly (Mistake & { readonly path: string })[];
}

export function ObjectForm({ open, node, classes, mistakes }: Props): JSX.Element {
  const { readOnly } = useProject();
  const [adding, setAdding] = useState<string>();
  const [search, setSearch] = useState('');
  const given = settingsOf(node);
  const declared = (node.settings ?? []).filter(
    ({ name }) => !node.children.some((child) => isObject(child) && sameName(child.name, name)),
  );
  const givenAs = (name: string): BenchNode[] => given.filter((each) => sameName(each.name, name));
  // A field must not move or go away while it is typed in.
  const [inUse] = useState(() => new Set(given.map(({ name }) => name.toLowerCase())));
  const [undeclared] = useState(() => new Map<string, Field>());
  for (const { name, secret } of given) if (!undeclared.has(name)) undeclared.set(name, untyped(name, secret === true));
  const others = [...undeclared.values()].filter(({ name }) => !declared.some((field) => sameName(field.name, name)));
  const isMain = ({ name, required }: Field): boolean =>
    declared.length <= ALL_SHOWN || required || inUse.has(name.toLowerCase());
  const rest = declared.filter((field) => !isMain(field));

  const originOf = ({ inherited, origin: { file, line } }: BenchNode): ComponentChildren => {
    if (!inherited) return undefined;
    if (file === open.file) return `inherited from ${node.ref ?? `line ${line}`}`;
    return (
      <>
        inherited from <Link to={{ page: 'bench', file }}>{visible(`${file}:${line}`)}</Link>
      </>
    );
  };
  const mistakeOf = ({ name }: Field): Mistake | undefined =>
    mistakes.find(({ path }) => sameName(path, pathIn(node, name)));
  const row = (field: Field): JSX.Element => {
    const [setting, ...repeats] = givenAs(field.name);
    if (setting && (repeats.length > 0 || !sameName(setting.path, pathIn(node, setting.name))))
      return (
        <div class="field">
          <div class="label">{visible(field.name)}</div>
          <pre>{visible([setting, ...repeats].map(({ value }) => value).join('\n'))}</pre>
          <div class="about">It has several elements. Edit them under XML.</div>
        </div>
      );
    const own = setting && !setting.inherited ? (setting.written ?? setting.value) : undefined;
    const secret = field.secret || setting?.secret;
    const resolved =
      own?.includes('${') && setting?.value !== own && setting?.value !== MASK && `now ${setting?.value}`;
    return (
      <FieldRow
        key={field.name}
        field={{ ...field, secret }}
        value={own}
        fallback={setting?.inherited ? setting.value : field.default}
        note={setting && (originOf(setting) ?? (resolved && visible(resolved)))}
        problem={mistakeOf(field)?.message}
        variables
        onChange={(value) =>
          open.type({ op: 'setting', path: pathIn(node, setting?.name ?? field.name), value }, secret)
        }
      />
    );
  };
  const placed = new Set([...declared, ...others].map(mistakeOf));
  const found = rest.filter(({ name, description }) =>
    `${name} ${description ?? ''}`.toLowerCase().includes(search.toLowerCase()),
  );
  return (
    <section class="pane" aria-label="Settings">
      <div class="pane-head">
        <b class="name">{visible(node.path || open.file)}</b>
        {node.ref && <span class="tag">made from {visible(node.ref)}</span>}
        <span class="figure">{visible(`${node.origin.file}:${node.origin.line}`)}</span>
      </div>
      <fieldset class="pane-body form" disabled={readOnly}>
        <Mistakes mistakes={mistakes.filter((each) => !placed.has(each))} />
        {node.class !== undefined && (
          <p class="line">
            <span class="faint">Class</span> <code>{visible(node.class)}</code>
            <button type="button" class="link" onClick={() => setAdding('class')}>
              Change
            </button>
          </p>
        )}
        <Sections fields={[...declared.filter(isMain), ...others]}>{row}</Sections>
        {rest.length > 0 && (
          <details>
            <summary>{count(rest.length, 'more setting')}</summary>
            <Search label="Search settings" hint="Search settings" onSearch={setSearch} />
            <Sections fields={found}>{row}</Sections>
          </details>
        )}
        {!readOnly && (
          <p>
            <button type="button" onClick={() => setAdding('')}>
              <Icon name="plus" /> Add a value
            </button>
          </p>
        )}
      </fieldset>
      {adding !== undefined && (
        <AnyValue {...{ open, node, classes }} name={adding} onClose={() => setAdding(undefined)} />
      )}
    </section>
  );
}

/** For the class, and for a value that no class declares. */
function AnyValue(props: Omit<Props, 'mistakes'> & { name: string; onClose(): void }): JSX.Element {
  const { open, node, classes, onClose } = props;
  const [name, setName] = useState(props.name);
  const [value, setValue] = useState<string | null>(null);
  const field = untyped(name.trim());
  const give = (): void =>
    open.type({ op: 'setting', path: pathIn(node, field.name), value: value ?? '' }, field.secret);
  return (
    <Dialog title={props.name ? 'Change the class' : 'Add a value'} verb="Set" onSubmit={give} onClose={onClose}>
      {!props.name && <TextRow label="Name" value={name} onChange={setName} />}
      <FieldRow
        field={field}
        label={props.name ? 'Class' : 'Value'}
        value={value ?? undefined}
        suggestions={props.name ? classes.map((each) => each.name) : undefined}
        onChange={setValue}
      />
    </Dialog>
  );
}
