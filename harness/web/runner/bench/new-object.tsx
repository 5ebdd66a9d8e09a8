// Adds an object to a bench.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BenchNode, DriverClass } from '../../api.ts';
import { Checkbox } from '../../components/inputs.tsx';
import { Refusal } from '../client.ts';
import { Dialog } from '../controls/dialog.tsx';
import { TextRow } from '../controls/field.tsx';
import { sameName } from '../editor/elements.ts';
import type { OpenFile } from '../editor/open-file.ts';
import { pathIn } from './objects.ts';

interface Props {
  open: OpenFile;
  root: BenchNode;
  parent: BenchNode;
  classes: readonly DriverClass[];
  onAdded(path: string): void;
  onClose(): void;
}

export function NewObject({ open, root, parent, classes, onAdded, onClose }: Props): JSX.Element {
  const [name, setName] = useState('');
  const [type, setType] = useState('');
  const [inside, setInside] = useState(parent !== root);
  const add = (): void => {
    const holder = inside ? parent : root;
    const path = pathIn(holder, name.trim());
    if (!name.trim() || !type.trim()) throw new Refusal(400, { error: 'Give it a name and a class.' });
    if (holder.children.some((child) => sameName(child.path, path)))
      throw new Refusal(400, { error: `The bench has ${path} already. Give it another name.` });
    open.reshape(
      () => ({ op: 'setting', path: `${path}/class`, value: type.trim() }),
      () => onAdded(path),
    );
  };
  return (
    <Dialog title="Add an object" verb="Add" onSubmit={add} onClose={onClose}>
      <TextRow label="Name" value={name} about="What tests call it, such as dut or cli." onChange={setName} />
      <TextRow
        label="Class"
        value={type}
        about="What kind of thing it is. A console is a Cli."
        suggestions={classes.map((each) => each.name)}
        onChange={setType}
      />
      {parent !== root && (
        <Checkbox checked={inside} onChange={setInside}>
          Inside {parent.path}
        </Checkbox>
      )}
    </Dialog>
  );
}
