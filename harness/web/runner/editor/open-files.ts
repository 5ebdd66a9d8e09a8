// The files that this tab has open. They outlive a change of page, and are never put in the browser's storage,
// since an edit may hold a secret.
import { useEffect, useState } from 'preact/hooks';
import type { Draft } from '../../api.ts';
import { useListener } from '../../listener.ts';
import { OpenFile } from './open-file.ts';

const LOOK_MS = 2000;

const files = new Map<string, OpenFile>();
const changes = new EventTarget();

function useChanges(): void {
  const [, redraw] = useState({});
  useListener(changes, 'change', () => redraw({}));
}

export function useOpenFile(file: string, kind: Draft['kind']): OpenFile {
  useChanges();
  const open = files.get(file) ?? new OpenFile(file, kind, () => changes.dispatchEvent(new Event('change')));
  files.set(file, open);
  useEffect(() => {
    let wanted = true;
    const look = (): void => void (wanted && open.look().then(() => setTimeout(look, LOOK_MS)));
    look();
    return () => {
      wanted = false;
    };
  }, [open]);
  return open;
}

/** While there are any, the browser asks before the tab is closed. */
export function useUnsaved(): OpenFile[] {
  useChanges();
  const unsaved = [...files.values()].filter(({ dirty }) => dirty);
  useListener(window, 'beforeunload', (event) => unsaved.length > 0 && event.preventDefault());
  return unsaved;
}
