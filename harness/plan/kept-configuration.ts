// keepConfiguration="dut; peer" on a suite: its first <before> saves those devices, and its last <after> restores them.

import { READY_HOOKS, type ReadyHook } from '../model/ready-hooks.ts';
import { formatPosition } from '../problems.ts';
import { type Attributes, listType } from './attributes.ts';
import type { Scope } from './scope.ts';
import type { HookKind, Runnable } from './tree.ts';

export function addKeptConfiguration(hooks: Record<HookKind, Runnable[]>, attributes: Attributes, scope: Scope): void {
  const roles = attributes.get('keepConfiguration', listType)?.flatMap((item) => item.match(/[^\s,]+/g) ?? []);
  if (!roles) return;
  if (roles.length === 0) {
    attributes.complain('"keepConfiguration" names no device. Write "dut; peer".', 'keepConfiguration');
    return;
  }
  const at = attributes.at('keepConfiguration');
  const hookOf = (...hook: ReadyHook): Runnable => ({
    name: 'keepConfiguration',
    at,
    code: { kind: 'module', ref: { file: READY_HOOKS, name: JSON.stringify(hook) } },
    settings: scope.settings,
    values: scope.values,
    given: [],
  });
  hooks.before.unshift(hookOf('setUp', roles, formatPosition(at)));
  hooks.after.push(hookOf('tearDown', roles, formatPosition(at)));
}
