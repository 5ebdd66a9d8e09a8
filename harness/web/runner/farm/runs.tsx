// A farm's runs: those that go or have ended, those that wait, and those that are to come.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Listing } from '../../components/listing.tsx';
import type { FarmQueued, FarmRun, FarmSchedule } from '../../farm-api.ts';
import { count, moment, visible } from '../../words.ts';
import { call, useAction } from '../client.ts';
import { Dialog } from '../controls/dialog.tsx';
import { go, Link } from '../place.tsx';
import { useProject } from '../project.ts';
import { Progress, tally, Verdict } from '../run/run-card.tsx';
import { some, Tags, When } from './cells.tsx';

const PAST_AT_FIRST = 5;

/** A run that has no folder here gets one first, which takes the full token. */
function Open({ id, here }: Pick<FarmRun, 'id' | 'here'>): JSX.Element | null {
  const { readOnly } = useProject();
  const { busy, error, perform } = useAction();
  const attach = async (): Promise<void> => {
    const { id: run } = await call('POST /api/farm/runs/:id/attach', {}, { run: id });
    // The reader may have gone to another page meanwhile.
    if (document.querySelector('.farm')) go({ page: 'run', run });
  };
  if (readOnly)
    return here ? (
      <Link class="button" to={{ page: 'run', run: here.id }}>
        Open
      </Link>
    ) : null;
  return (
    <>
      <button type="button" disabled={busy} onClick={() => perform(attach)}>
        {busy ? 'Opening…' : 'Open'}
      </button>
      {error && (
        <div class="told about wrong" role="alert">
          {visible(error.message)}
        </div>
      )}
    </>
  );
}

function Standing({ run: { result, suites, state, benches, reason, fault } }: { run: FarmRun }): JSX.Element {
  const share = (part: number): { width: string } => ({ width: `${(100 * part) / suites.all}%` });
  const done = `${count(suites.done)} of ${count(suites.all, 'suite')} done${benches.length > 0 ? `, now on ${some(benches)}` : ''}`;
  return (
    <>
      {result && <Progress counts={result.counts} going={false} />}
      {state !== 'ended' && (
        <span class="progress" aria-hidden="true">
          {suites.done > 0 && <span class="running" style={share(suites.done)} />}
          {suites.running > 0 && <span class="running begun" style={share(suites.running)} />}
        </span>
      )}
      <small class="faint">
        {result ? tally(result.counts, false) : state === 'ended' ? 'Open it for its results.' : done}
      </small>
      {reason && <div class="about">{visible(reason)}</div>}
      {fault && <div class="about wrong">Its reports were not sent: {visible(fault)}</div>}
    </>
  );
}

const TONES = { finishing: 'warn', stopping: 'warn', ended: 'none' } as Readonly<Record<string, string>>;

interface RunsProps {
  runs: readonly FarmRun[];
  now: number;
  onChange(): void;
}

export function Runs({ runs, now, onChange }: RunsProps): JSX.Element {
  const { readOnly } = useProject();
  const [doomed, setDoomed] = useState<FarmRun>();
  const going = runs.filter(({ state }) => state !== 'ended');
  const table = (label: string, items: readonly FarmRun[], first: number): JSX.Element | false =>
    items.length > 0 && (
      <section key={label} class="runs">
        <h2>
          {label} <span class="faint">{count(items.length)}</span>
        </h2>
        <Listing label={label} columns={['Plan', 'State', 'Progress', 'By', 'Sent', '']} items={items} first={first}>
          {(run) => (
            <tr key={run.id}>
              <td>
                <span class="line">
                  <b>{visible(run.name)}</b> <Tags names={run.labels} />
                </span>
                <small class="faint">{visible(run.id)}</small>
              </td>
              <td>
                {run.result ? (
                  <Verdict state="ended" exitStatus={run.result.exitStatus} />
                ) : (
                  <span class={`pill solid state ${TONES[run.state] ?? run.state}`}>{run.state}</span>
                )}
              </td>
              <td class="told">
                <Standing run={run} />
              </td>
              <td>{visible(`${run.user}@${run.host}`)}</td>
              <td>
                <When time={run.submitted} now={now} />
              </td>
              <td class="orders">
                {!readOnly && run.state !== 'ended' && (
                  <button type="button" disabled={run.state === 'stopping'} onClick={() => setDoomed(run)}>
                    Cancel
                  </button>
                )}
                <Open id={run.id} here={run.here} />
              </td>
            </tr>
          )}
        </Listing>
      </section>
    );
  return (
    <>
      {table('Runs going', going, 10)}
      {table(
        'Latest runs',
        runs.filter(({ state }) => state === 'ended'),
        PAST_AT_FIRST,
      )}
      {doomed && (
        <Dialog
          title="Cancel this run?"
          verb="Cancel the run"
          onSubmit={() => call('POST /api/farm/runs/:id/cancel', {}, { run: doomed.id }).finally(onChange)}
          onClose={() => setDoomed(undefined)}
        >
          <p>
            <b>{visible(doomed.name)}</b> was sent by {visible(doomed.user)} at {moment(doomed.submitted)}. Its running
            tests are interrupted and clean up, and its waiting suites are not run. The results so far are kept.
          </p>
        </Dialog>
      )}
    </>
  );
}

export function Queue({ queue, now }: { queue: readonly FarmQueued[]; now: number }): JSX.Element | null {
  if (queue.length === 0) return null;
  return (
    <section>
      <h2>
        Queue <span class="faint">the next first</span>
      </h2>
      <Listing
        label="Queue"
        columns={['#', 'Plan', 'Priority', 'Waiting suites', 'By', 'Sent']}
        items={queue}
        first={10}
      >
        {({ id, name, paused, priority, suites, waiting, unserved, user, submitted }, index) => (
          <tr key={id}>
            <td class="faint">{index + 1}</td>
            <td>
              <b title={visible(id)}>{visible(name)}</b> {paused && <span class="pill paused">paused</span>}
            </td>
            <td>{priority}</td>
            <td class="told">
              {some(suites, waiting)}
              {unserved.map((each) => (
                <div class="notice warn">
                  <b>No bench can serve {some(each.suites, each.count)}.</b> Unless one can, that is blocked{' '}
                  {each.blockedAt > now ? <When time={each.blockedAt} now={now} /> : 'now'}.
                  <div>{visible(each.missing)}</div>
                </div>
              ))}
            </td>
            <td>{visible(user)}</td>
            <td>
              <When time={submitted} now={now} />
            </td>
          </tr>
        )}
      </Listing>
    </section>
  );
}

export function Schedules({ schedules, now }: { schedules: readonly FarmSchedule[]; now: number }): JSX.Element | null {
  if (schedules.length === 0) return null;
  const columns = ['Schedule', 'Plan', 'When', 'Next', 'Last', 'By', ''];
  return (
    <section>
      <h2>Schedules</h2>
      <Listing label="Schedules" columns={columns} items={schedules} first={25}>
        {({ name, plan, cron, timeZone, due, last, fault, user }) => (
          <tr key={name}>
            <td>
              <b>{visible(name)}</b>
            </td>
            <td>{visible(plan)}</td>
            <td>
              <code>{visible(cron)}</code> <span class="faint">{visible(timeZone)}</span>
            </td>
            <td>
              {due === undefined ? 'never again' : due > now ? <When time={due} now={now} /> : 'waits for a worker'}
            </td>
            <td>
              {last ? <When time={last.due} now={now} /> : <span class="faint">not yet</span>}
              {fault && <div class="told about wrong">{visible(fault)}</div>}
            </td>
            <td>{visible(user)}</td>
            <td class="orders">{last?.id !== undefined && <Open id={last.id} />}</td>
          </tr>
        )}
      </Listing>
    </section>
  );
}
