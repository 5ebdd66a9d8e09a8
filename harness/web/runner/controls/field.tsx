// Forms made from typed parameters and settings. Every value is text, as a file holds it, and the server judges it.
import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Field, Values } from '../../api.ts';
import { Checkbox, toggled } from '../../components/inputs.tsx';
import { visible } from '../../words.ts';
import { IconButton } from './icon.tsx';

export const MASK = '***';

const KINDS: Readonly<Record<string, string>> = {
  int: 'A whole number',
  number: 'A number',
  duration: 'A time, such as 30s or 5m',
  date: 'A date, such as 2026-03-31',
  list: 'Items with ; between them',
  file: 'A file',
};

function hintOf({ type, min, max, choices }: Field): string | undefined {
  const both = min !== undefined && max !== undefined;
  const range = both ? `from ${min} to ${max}` : (min && `at least ${min}`) || (max && `at most ${max}`);
  return choices ? undefined : [KINDS[type], range].filter(Boolean).join(', ').replace(/.$/, '$&.');
}

export interface FieldProps {
  field: Field;
  label?: string;
  /** Absent if it has none of its own. */
  value?: string;
  /** What holds then. */
  fallback?: string;
  /** Where the value comes from. */
  note?: ComponentChildren;
  problem?: string;
  /** Offered, beside whatever is typed. */
  suggestions?: readonly string[];
  /** A choice may be left to a `${variable}`. */
  variables?: boolean;
  /** Null takes the value away. */
  onChange(value: string | null): void;
}

export function FieldRow(props: FieldProps): JSX.Element {
  const { field, label = field.name, value, note, problem = field.problem, suggestions, onChange } = props;
  const { fallback = field.value ?? field.default } = props;
  const id = useId();
  const box = useRef<HTMLDivElement>(null);
  // The server's echo lags behind the keys, and has a mask instead of a secret.
  const [typed, setTyped] = useState<string>();
  const [free, setFree] = useState(false);
  useLayoutEffect(() => {
    if (!box.current?.contains(document.activeElement)) setTyped(undefined);
  }, [value]);

  const secret = field.secret === true && !value?.startsWith('${');
  const text = typed ?? (secret && value === MASK ? '' : (value ?? ''));
  const choices = field.type === 'boolean' ? ['true', 'false'] : field.choices;
  const change = (next: string): void => {
    setTyped(next);
    onChange(next === '' ? null : next);
  };
  const shared = { id, 'aria-describedby': `${id}-about`, 'aria-invalid': problem !== undefined };

  const input = (): JSX.Element => {
    if (choices && !free && !text.includes('${')) {
      if (field.type === 'list') return <Ticks {...{ id, label, choices, change }} text={text || (fallback ?? '')} />;
      const word = (choice: string): string =>
        field.type === 'boolean' ? ({ true: 'Yes', false: 'No' }[choice] ?? choice) : visible(choice);
      return (
        <select {...shared} class={text ? '' : 'unset'} value={text} onChange={(e) => change(e.currentTarget.value)}>
          <option value="">{fallback ? `(${word(fallback)})` : '(not set)'}</option>
          {[...new Set([...choices, text])].filter(Boolean).map((choice) => (
            <option value={choice}>{word(choice)}</option>
          ))}
        </select>
      );
    }
    const placeholder = secret && (value ?? fallback) ? 'Set and hidden. Type to replace it.' : fallback;
    const own = {
      ...shared,
      value: text,
      placeholder,
      spellcheck: false,
      onInput: (event: { currentTarget: { value: string } }) => change(event.currentTarget.value),
    };
    if (secret) return <input {...own} type="password" autocomplete="new-password" />;
    // An <input> would drop the line ends.
    if (field.type === 'text' || text.includes('\n')) return <textarea {...own} rows={2} />;
    return <input {...own} type="text" autocomplete="off" list={suggestions && `${id}-list`} />;
  };
  return (
    <div ref={box} class="field" onFocusOut={() => typed === (value ?? '') && setTyped(undefined)}>
      <div class="label">
        <label for={id}>{visible(label)}</label>
        {field.required && !text && !value && fallback === undefined && <span class="tag">required</span>}
        {note && <span class="origin">{note}</span>}
      </div>
      <div class="control">
        {input()}
        {props.variables && choices && (
          <IconButton icon="variable" label="Type a variable instead" onClick={() => setFree(!free)} />
        )}
        {value !== undefined && props.variables && !field.required && (
          <IconButton icon="undo" label={`Reset ${label}`} onClick={() => change('')} />
        )}
      </div>
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((each) => (
            <option value={each} />
          ))}
        </datalist>
      )}
      <div id={`${id}-about`} class={problem ? 'about wrong' : 'about'} aria-live="polite">
        {visible(problem ?? [field.description, hintOf(field)].filter(Boolean).join(' '))}
      </div>
    </div>
  );
}

interface TicksProps {
  id: string;
  label: string;
  choices: readonly string[];
  text: string;
  change(text: string): void;
}

function Ticks({ id, label, choices, text, change }: TicksProps): JSX.Element {
  const items = text.split(';').flatMap((item) => item.trim() || []);
  return (
    <fieldset id={id} class="line" aria-label={label}>
      {[...new Set([...choices, ...items])].map((choice) => (
        <Checkbox checked={items.includes(choice)} onChange={() => change(toggled(items, choice).join(';'))}>
          {visible(choice)}
        </Checkbox>
      ))}
    </fieldset>
  );
}

interface SectionsProps {
  fields: readonly Field[];
  children(field: Field): JSX.Element;
}

/** Leaves out those whose condition does not hold. */
export function Sections({ fields, children }: SectionsProps): JSX.Element {
  const shown = fields.filter(({ hidden }) => !hidden);
  const titles = [...new Set([undefined, ...shown.map(({ section }) => section)])];
  return (
    <>
      {titles.map((title) => (
        <fieldset key={title ?? ''} class="fields">
          {title && <legend>{visible(title)}</legend>}
          {shown.filter(({ section }) => section === title).map(children)}
        </fieldset>
      ))}
    </>
  );
}

export function withValue(values: Values, name: string, value: string | null): Values {
  const { [name]: _, ...rest } = values;
  return value === null ? rest : { ...rest, [name]: value };
}

interface ValueProps {
  fields: readonly Field[];
  values: Values;
  onChange(update: (last: Values) => Values): void;
}

/** The parameters of one run. */
export function ValueFields({ fields, values, onChange }: ValueProps): JSX.Element {
  const row = (field: Field): JSX.Element => {
    const change = (value: string | null): void => onChange((last) => withValue(last, field.name, value));
    return <FieldRow key={field.name} field={field} value={values[field.name]} onChange={change} />;
  };
  return <Sections fields={fields}>{row}</Sections>;
}

interface TextProps {
  label: string;
  value: string;
  about?: string;
  optional?: boolean;
  suggestions?: readonly string[];
  onChange(value: string): void;
}

/** A plain text, in a dialog. */
export function TextRow({ label, about, optional, onChange, value, suggestions }: TextProps): JSX.Element {
  const field = { name: label, type: 'string', required: !optional, description: about };
  return <FieldRow {...{ field, value, suggestions }} onChange={(text) => onChange(text ?? '')} />;
}

/** For what has no form: a secret's name gets a masked input. */
export function untyped(name: string, secret = /pass|secret|token/i.test(name)): Field {
  return { name, type: 'string', required: false, secret };
}
