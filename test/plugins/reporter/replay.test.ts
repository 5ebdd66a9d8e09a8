import { expect, test } from 'vitest';
import { HtmlReporter } from '../../../plugins/reporter/html/html.ts';
import { JUnitReporter } from '../../../plugins/reporter/junit.ts';
import { NagiosReporter } from '../../../plugins/reporter/nagios.ts';
import { MarkdownReporter, TextReporter } from '../../../plugins/reporter/summary.ts';
import { project } from '../../support/project.ts';
import { newRun } from './runs.ts';

test('a replay is marked from its first page on, and where a long name is shortened', async () => {
  const { root, read } = project();
  const reporter = new HtmlReporter();
  const run = newRun(root, { name: 'n'.repeat(200), replay: 'tape', reporter });
  expect.soft(read('index.html')).toContain('n (replay)</h1>');
  run.test('a', 'passed');
  run.end();
  for (const each of [reporter, new JUnitReporter(), new NagiosReporter(), new MarkdownReporter(), new TextReporter()])
    await each.finish(run);
  for (const file of ['index.html', 'junit.xml', 'nagios.txt', 'summary.md', 'summary.txt'])
    expect.soft(/n…? \(replay\)/.test(read(file)), file).toBe(true);
});
