// The summary properties that are known before any test: those of the SUT file's <summary>, and of --summary.
import { classNodeOf, errorsOf, isLeaf } from '../model/sut-node.ts';
import type { BenchContext } from './bench-context.ts';

export function announceSummary(benchRun: BenchContext): void {
  const container = benchRun.sut?.root.children.find((node) => node.key === 'summary' && !classNodeOf(node));
  const { props = {}, summary = {} } = benchRun.run.request;
  const properties = new Map<string, string>();
  for (const node of container?.children ?? []) {
    const [problem] = errorsOf(node);
    if (!problem && isLeaf(node) && !node.live)
      properties.set(node.name, Object.hasOwn(props, node.name) ? (props[node.name] ?? '') : node.text.trim());
    else
      benchRun.notice(
        'warn',
        `The summary property "${node.name}" is left out: ${problem?.message ?? 'it is not plain text.'}`,
      );
  }
  for (const [name, value] of Object.entries(summary)) properties.set(name, value);
  // After a resume, a value that a test has set stays.
  const known = benchRun.bus.record.properties().filter(({ bench }) => bench === benchRun.name);
  for (const [name, value] of properties)
    if (!known.some((each) => each.name === name)) benchRun.setProperty(name, value, { summary: true });
}
