// The steps that a test in XML can hold.

import type { XmlElement } from '../../model/xml-element.ts';
import { spelling } from '../../plan/grammar.ts';
import { ask } from './ask.ts';
import { background } from './background.ts';
import { branch, otherwise, skip } from './branch.ts';
import { call } from './call.ts';
import { command } from './command.ts';
import { configure } from './configure.ts';
import { defer, step } from './grouping.ts';
import { loop } from './loop.ts';
import { barrier, parallel } from './parallel.ts';
import type { StepKind } from './step-kind.ts';
import { capture, iperf, ping } from './traffic.ts';
import { check, measure, set } from './values.ts';
import { poll, wait } from './waiting.ts';

export const STEP_KINDS: Readonly<Record<string, StepKind>> = {
  command,
  configure,
  background,
  ping,
  iperf,
  capture,
  call,
  check,
  measure,
  set,
  ask,
  wait,
  skip,
  step,
  poll,
  parallel,
  barrier,
  defer,
  if: branch,
  else: otherwise,
  loop,
};

export function kindOf({ name }: XmlElement): StepKind | undefined {
  return STEP_KINDS[spelling(name, Object.keys(STEP_KINDS)) ?? ''];
}
