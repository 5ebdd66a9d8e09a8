// The inputs that the report and the web runner share.
import type { ComponentChildren, JSX } from 'preact';

interface SearchProps {
  label: string;
  hint: string;
  class?: string;
  value?: string;
  onKeyDown?(event: KeyboardEvent): void;
  onSearch(text: string): void;
}

export function Search({ label, hint, onSearch, ...rest }: SearchProps): JSX.Element {
  const onInput = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => onSearch(currentTarget.value);
  return <input type="search" aria-label={label} placeholder={hint} onInput={onInput} {...rest} />;
}

interface CheckboxProps {
  class?: string;
  checked: boolean;
  onChange(checked: boolean): void;
  children: ComponentChildren;
}

export function Checkbox({ checked, onChange, children, ...rest }: CheckboxProps): JSX.Element {
  return (
    <label {...rest}>
      <input type="checkbox" checked={checked} onChange={() => onChange(!checked)} /> {children}
    </label>
  );
}

export function Fold({ label, open, onClick }: { label: string; open: boolean; onClick(): void }): JSX.Element {
  return <button type="button" class="fold" aria-label={label} aria-expanded={open} onClick={onClick} />;
}

/** The list without `item` where it has it, and else with it. */
export function toggled<T>(list: readonly T[], item: T): T[] {
  return list.includes(item) ? list.filter((each) => each !== item) : [...list, item];
}
