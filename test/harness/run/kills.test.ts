// LABRIG_KILLS sets the number of kills, and LABRIG_KILL_SEED another sample of points.
import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../harness/values/random.ts';
import { project } from '../../support/project.ts';
import { BOX, IMPORTS } from './night.ts';

const KILLS = Number(process.env.LABRIG_KILLS ?? 60);
const SEED = Number(process.env.LABRIG_KILL_SEED ?? 50);

const summary = ({ tests }) =>
  tests.map(({ id, name, bench, repetition, status, message }) => ({ id, name, bench, repetition, status, message }));

const FILES = {
  ...BOX,
  'other.xml': BOX['bench.xml'].replace('one', 'two'),
  't.ts': `${IMPORTS}
    const later = () => report.step('later', () => new Promise((done) => setTimeout(done, 2)));
    const up = fixture({ use: { box: Box }, setUp() {}, tearDown() {} });
    const broken = fixture({ setUp() { throw new Error('no link'); } });
    export const sticky = fixture({ use: { box: Box }, setUp: later, async tearDown() { await later(); expect('vlan').toBe('gone'); } });
    export const nested = fixture({ parent: sticky, setUp() {}, async tearDown() { await later(); throw new Error('still nested'); } });
    export const reset = hook({}, (_, { props }) => props.set('count', '0'));
    export const tidy = hook({}, async () => { await later(); expect('tidy').toBe('clean'); });
    export const flaps = monitor({}, () => report.fail('link flapped'));
    export const calm = monitor({}, () => {});
    export const names = test({ use: { box: Box } }, ({ box }, { props }) => { props.set('items', 'a;b;' + box.label); props.set('mode', 'fast'); });
    export const counts = test({ fixture: up }, async (_, { props }) => {
      props.set('count', String(Number(props.get('count')) + 1));
      await later();
    });
    export const changes = test({}, (_, { props }) => { props.set('items', 'z'); props.set('mode', 'slow'); });
    export const tells = test({}, (_, { props, random }) => report.warn(props.get('count') + ' ' + random.name()));
    export const passes = test({}, later);
    export const fails = test({}, () => expect(1).toBe(2));
    export const flaky = test({}, (_, { props }) => {
      const tried = props.get('tried');
      props.set('tried', 'yes');
      expect(tried).toBe('yes');
    });
    export const under = test({ fixture: broken }, () => {});`,
  'kill.ts': `export class Kill {
      left = Number(process.env.KILL_AT);
      onEvent() {
        const kill = () => process.kill(process.pid, 'SIGKILL');
        if (--this.left === 0) process.env.KILL_LATER ? setImmediate(kill) : kill();
      }
    }`,
};

const PLANS = {
  'properties, branches and loops': `<test ref="t.ts#names"/>
    <suite name="counted"><before ref="t.ts#reset"/><after ref="t.ts#tidy"/>
      <test ref="t.ts#counts" repeat="2"/>
      <if value="\${mode}" equals="fast">
        <loop var="item" list="\${items}"><test ref="t.ts#changes"/><test ref="t.ts#counts" name="count \${item}"/></loop>
      </if>
      <else><test ref="t.ts#fails" name="never"/></else>
      <test ref="t.ts#tells"/>
    </suite>
    <suite name="troubled" parallel="2">
      <test ref="t.ts#fails" retries="1"/><test ref="t.ts#tells" dependsOn="fails"/><test ref="t.ts#under" repeat="2"/>
    </suite>`,
  'failing hooks, fixtures, monitors and retries': `
    <suite name="amended" fixture="t.ts#sticky"><test ref="t.ts#passes" repeat="2"/></suite>
    <test ref="t.ts#passes" name="between"/>
    <suite name="failed" fixture="t.ts#sticky"><test ref="t.ts#fails" retries="1"/></suite>
    <suite name="after" repeat="2"><after ref="t.ts#tidy"/><test ref="t.ts#passes"/></suite>
    <suite name="retried" fixture="t.ts#nested"><test ref="t.ts#flaky" retries="1"/></suite>
    <suite name="before"><before ref="t.ts#tidy"/><test ref="t.ts#passes"/></suite>
    <suite name="each" fixture="t.ts#sticky"><afterEach ref="t.ts#tidy"/><test ref="t.ts#passes"/></suite>
    <suite name="watched"><monitor ref="t.ts#flaps" every="1h"/><monitor ref="t.ts#calm" every="1h"/>
      <test ref="t.ts#fails" name="refused" negative="true"/><test ref="t.ts#fails" name="known" knownIssue="A-1"/>
    </suite>
    <suite name="last" fixture="t.ts#nested"><test ref="t.ts#passes"/></suite>`,
};

/** A test with a result runs again only where a resume says that its fixtures' tear-down had not ended. */
function expectNoNeedlessAttempt({ events }) {
  const ended = new Set();
  const ids = new Map(
    events.flatMap(({ tests = [] }) => tests.flatMap(({ key, id, role }) => (role ? [] : [[key, id]]))),
  );
  let provisional = '';
  for (const { type, test, message } of events) {
    if (type === 'run-resume') provisional = '';
    if (type === 'notice' && message.includes('tear-down of their fixtures')) provisional = message;
    if (type === 'test-end' && ids.has(test)) ended.add(test);
    if (type === 'attempt-start' && ended.delete(test)) expect(provisional).toContain(ids.get(test));
  }
}

test.for(Object.keys(PLANS))(
  'runs that are killed at seeded points, and resumed, end as an uninterrupted run does: %s',
  { timeout: 10_000 * KILLS },
  async (name) => {
    const plan = `<plan><plugins><reporter><class>./kill.ts#Kill</class></reporter></plugins>${PLANS[name]}</plan>`;
    const files = project({ ...FILES, 'plan.xml': plan });
    const benches = (count) => ['bench.xml', 'other.xml'].slice(0, count).flatMap((file) => ['--sut', file]);
    const args = (count) => ['plan.xml', ...benches(count), '--seed', '7', '--quiet', '--log-level', 'silent'];
    const series = async (count, kills) => {
      // Each process has its own locks, or the series would take turns, and each resume would wait for a dead holder.
      let processes = 0;
      const start = (command, env = {}) =>
        files.start(command, { env: { ...env, LABRIG_LOCKS: files.path(`locks-${count}-${++processes}`) } }).done;
      const whole = {
        ...(await start(['run', ...args(count), '--out', `whole-${count}`])),
        ...files.stored(`whole-${count}`),
      };
      expect(whole.code, whole.output).toBe(1);
      const random = seededRandom(SEED, `${count} benches`);
      for (let night = 1; kills > 0; night++) {
        const out = `killed-${count}-${night}`;
        for (let command = ['run', ...args(count), '--out', out]; ; command = ['run', '--resume', out, '--quiet']) {
          const point = kills > 0 ? random.int(1, Math.ceil(whole.events.length / 3)) : 0;
          const { code, output } = await start(command, {
            KILL_AT: String(point),
            KILL_LATER: random.pick(['', 'yes']),
          });
          if (output !== '') {
            expect(code, output).toBe(whole.code);
            break;
          }
          kills--;
          if (random.int(0, 2) === 0) appendFileSync(files.path(out, 'journal.ndjson'), '{"type":"test-end","te');
        }
        expect(summary(files.stored(out)), out).toEqual(summary(whole));
        expectNoNeedlessAttempt(files.stored(out));
      }
    };
    await Promise.all([series(1, KILLS * 0.3), series(2, KILLS * 0.2)]);
  },
);
