// The wait for an outage is shared by the tasks whose own time limits end before it.
import { expect, it } from 'vitest';
import { outcomeOfFailures, PASSED } from '../../../../harness/model/outcome.ts';
import { DownObjects } from '../../../../harness/scheduler/recovery/down-objects.ts';
import { Recoveries } from '../../../../harness/scheduler/recovery/recoveries.ts';

const cut = outcomeOfFailures([{ status: 'blocked', code: 'CONNECT', object: 'dut', message: 'late', waitUsed: 0.4 }]);
const learn = (down, outcome) => down.learn({ outcome, exchanged: outcome === PASSED ? ['dut'] : [] }, 0);

it('takes an object for down only once the wait of one outage is used up', () => {
  const down = new DownObjects();
  for (const outcome of [cut, cut, PASSED, cut, cut]) learn(down, outcome);
  expect([down.current(), down.lastSeen(['dut'])]).toEqual([[], { dut: 'working' }]);
  learn(down, cut);
  expect([down.current().length, down.lastSeen(['dut'])]).toEqual([1, { dut: 'lost' }]);
});

it.each([
  ['a hook again until its device is back', undefined, [cut, PASSED], 'passed', 2],
  ['a hook again until the wait is used up', undefined, [cut, cut, cut, PASSED], 'blocked', 3],
  ['a test once', 1, [cut, PASSED], 'blocked', 1],
])('runs %s', async (_, key, outcomes, status, times) => {
  const down = new DownObjects();
  const recoveries = new Recoveries({ down, run: { control: new AbortController() } }, {}, []);
  let ran = 0;
  const { outcome } = await recoveries.guard({ key, usedObjects: ['dut'], claims: [] }, async () => {
    learn(down, outcomes[ran]);
    return { outcome: outcomes[ran++] };
  });
  expect([outcome.status, ran]).toEqual([status, times]);
});
