// Makes a plan or bench: an empty one, or a copy.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Draft } from '../../api.ts';
import { Checkbox } from '../../components/inputs.tsx';
import { visible } from '../../words.ts';
import { call } from '../client.ts';
import { Dialog } from '../controls/dialog.tsx';
import { TextRow } from '../controls/field.tsx';
import { go } from '../place.tsx';
import { useProject } from '../project.ts';

interface Props {
  kind: Draft['kind'];
  from?: string;
  /** A file in the folder to suggest. */
  beside?: string;
  onClose(): void;
}

export function NewFile({ kind, from, beside = kind === 'plan' ? 'suites/' : 'sut/', onClose }: Props): JSX.Element {
  const { reload } = useProject();
  const [name, setName] = useState(
    from?.replace(/(\.xml)?$/i, '-copy.xml') ?? beside.replace(/[^/]*$/, `new-${kind}.xml`),
  );
  const [extend, setExtend] = useState(false);
  const create = async (): Promise<void> => {
    const { file } = await call('POST /api/file/create', {
      file: name.trim().replace(/(\.xml)?$/i, '.xml'),
      kind,
      from,
      extend,
    });
    reload();
    go({ page: kind, file });
  };
  return (
    <Dialog title={from ? `Copy ${visible(from)}` : `New ${kind}`} verb="Create" onSubmit={create} onClose={onClose}>
      <TextRow label="File name" value={name} about={from && 'It is copied as it is saved.'} onChange={setName} />
      {from && kind === 'bench' && (
        <Checkbox checked={extend} onChange={setExtend}>
          Inherit from it, and hold only what differs
        </Checkbox>
      )}
    </Dialog>
  );
}
