// Which mode a prompt shows, and the way from one mode to another.
import { suggest } from '../../harness/problems.ts';
import type { ConsoleView } from '../console/dialogue/dialogue.ts';
import { holds, holdsAny } from '../console/text.ts';
import type { Dialect, Mode } from './dialect.ts';

export interface ModeStep {
  readonly command: string;
  readonly from: Mode;
  readonly to: Mode;
  readonly leaves: boolean;
}

/** Of the modes that fit, the last: a narrower one is declared after its parent. */
export function modeAt(dialect: Dialect, prompt: string): Mode | undefined {
  return dialect.modes.findLast((mode) => holds(prompt.trim(), mode.prompt));
}

/** The mode that a console is in. A pattern with `\n` in it is matched against the prompt and the line above it. */
export function currentMode({ dialect, prompts, screen }: ConsoleView): Mode | undefined {
  const prompt = prompts.current.trim();
  const lead = (): string => screen.lines().findLast((line) => holdsAny(line, dialect.promptLeads)) ?? '';
  return dialect.modes.findLast(({ prompt: pattern }) =>
    holds(pattern.source.includes('\\n') ? `${lead()}\n${prompt}` : prompt, pattern),
  );
}

export function modeNamed(dialect: Dialect, name: string): Mode {
  const mode = dialect.modes.find((candidate) => candidate.name === name);
  if (mode) return mode;
  const names = dialect.modes.map((candidate) => candidate.name);
  throw new Error(`Dialect ${dialect.name} has no mode "${name}".${suggest(name, names) || ' Set <dialect>.'}`);
}

/** The first step from one mode towards another; undefined if no way leads there. */
export function stepTowards(dialect: Dialect, from: Mode, to: Mode): ModeStep | undefined {
  const parentOf = (mode: Mode): Mode | undefined => dialect.modes.find(({ name }) => name === mode.parent);
  for (let mode: Mode | undefined = to; mode; mode = parentOf(mode)) {
    if (mode.parent === from.name && mode.enter) return { command: mode.enter, from, to: mode, leaves: false };
  }
  const parent = parentOf(from);
  return parent && from.leave ? { command: from.leave, from, to: parent, leaves: true } : undefined;
}
