// Which events are entries, and whether each tells a test's story or is what was said on a console.
import type { Entry, PageData, RunEvent } from '../../../harness/plugin-api.ts';

export type EntryEvent = Extract<RunEvent, { type: Entry['type'] }>;
export type Kind = keyof PageData.Pieces;

export const KINDS: Readonly<Record<Entry['type'], Kind>> = {
  'step-start': 'story',
  'step-end': 'story',
  log: 'story',
  check: 'story',
  measure: 'story',
  attachment: 'story',
  output: 'said',
  console: 'said',
};

export function isEntry(event: RunEvent): event is EntryEvent {
  return Object.hasOwn(KINDS, event.type);
}
