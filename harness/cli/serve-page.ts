// The script that `labrig serve` sends to the browser. The pages read a run as the HTML report does.

import { ConsoleTail } from '../../plugins/reporter/html/console-tail.ts';
import { isEntry, KINDS } from '../../plugins/reporter/html/entry-kinds.ts';
import { runViewOf, seriesOf } from '../../plugins/reporter/html/run-view.ts';
import { triage } from '../../plugins/reporter/html/triage.ts';
import { showRunner } from '../web/runner/app.tsx';

showRunner((record) => {
  const lastWords = new ConsoleTail(record);
  return {
    add: (event) => lastWords.add(event),
    kindOf: (event) => (isEntry(event) ? KINDS[event.type] : undefined),
    view: () => {
      const tests = record.tests();
      return { ...runViewOf(record, tests), sections: triage(record, tests, lastWords) };
    },
    series: () => seriesOf(record, record.tests()),
  };
});
