// What the core must know about the built-in capabilities: how each is recorded, and whether it switches power.

import { mkdirSync, readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Asked } from '../harness/model/recording-format.ts';
import type { CallInterceptor, DeviceCapability } from '../harness/testing/call-interceptor.ts';
import { contentText } from '../harness/testing/content-text.ts';
import { writeWholeSync } from '../harness/whole-file.ts';
import { Files } from './files/capability.ts';
import { Power } from './power/capabilities.ts';

function fileText(path: unknown): string {
  try {
    return contentText(readFileSync(String(path)));
  } catch {
    return '(no file)';
  }
}

async function download(interceptor: CallInterceptor, asked: Asked, local: string, live: () => unknown): Promise<void> {
  const content = await interceptor.call(asked, async () => {
    await live();
    // The caller finds out about a missing file, now and in a replay.
    return readFile(local).catch(() => undefined);
  });
  if (!interceptor.replaying || content === undefined) return;
  mkdirSync(dirname(local), { recursive: true });
  writeWholeSync(local, content);
}

/** Local paths are left out, because they differ from run to run. */
const interceptFiles: DeviceCapability['intercept'] = (interceptor, asked, [first, second], live) => {
  let send = String(first);
  if (asked.call === 'download') return download(interceptor, { ...asked, send }, String(second), live);
  if (asked.call === 'upload') send = `${second}\n${fileText(first)}`;
  if (asked.call === 'write') send = `${first}\n${contentText(second)}`;
  return interceptor.invoke({ ...asked, send: send || undefined }, live);
};

export const CAPABILITIES: readonly DeviceCapability[] = [
  { ...Power, recorded: 'methods', switchesPower: true },
  { ...Files, recorded: 'methods', intercept: interceptFiles },
  { name: 'Console', methods: ['run', 'waitFor', 'enterMode'], recorded: 'itself' },
];
