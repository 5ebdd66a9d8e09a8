// How far a run is, and the orders that it takes.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RunRecord } from '../../../model/record.ts';
import type { Order } from '../../../scheduler/control/orders.ts';
import type { RunRow, Values } from '../../api.ts';
import type { RunView } from '../../view.ts';
import { moment, visible } from '../../words.ts';
import { call, runFile, useAction } from '../client.ts';
import { Dialog } from '../controls/dialog.tsx';
import { FieldRow, untyped, withValue } from '../controls/field.tsx';
import { Icon, type IconName } from '../controls/icon.tsx';
import { Refused } from '../controls/notices.tsx';
import { go } from '../place.tsx';
import { isGoing, useProject } from '../project.ts';
import { Progress, tally, Verdict } from './run-card.tsx';

interface Props {
  id: string;
  run: RunView;
  record: RunRecord;
  state: RunRow['state'];
}

const MOST_BENCHES = 6;

const UNDER_WAY: Partial<Record<Order, string>> = {
  finish: 'The run ends when its running tests have ended.',
  stop: 'The run is cleaning up, and then ends.',
};

export function RunBar({ id, run, record, state }: Props): JSX.Element {
  const { readOnly } = useProject();
  const { busy, error, perform } = useAction();
  const [given, setGiven] = useState<Order>();
  const [asking, setAsking] = useState<'cancel' | 'secrets'>();
  const [values, setValues] = useState<Values>({});
  const going = isGoing({ state });
  // The journal names the secrets that the run was given, and does not hold them.
  const { secrets = [] } = (record.start.request ?? {}) as { secrets?: readonly string[] };

  const send = async (order: Order): Promise<void> => {
    await call('POST /api/runs/:id/control', { order }, { run: id });
    if (UNDER_WAY[order]) setGiven(order);
  };
  const rerun = async (): Promise<void> =>
    go({ page: 'run', run: (await call('POST /api/runs/:id/rerun', { values }, { run: id })).id });
  const button = (icon: IconName, label: string, onClick: () => void, off = false): JSX.Element => (
    <button type="button" disabled={busy || off} onClick={onClick}>
      <Icon name={icon} /> {label}
    </button>
  );
  const order = (each: Order) => (): Promise<void> => perform(() => send(each));
  const status =
    (given && UNDER_WAY[given]) ?? (state === 'paused' && 'Paused: no further test starts until you go on.');
  return (
    <>
      <header class="toolbar">
        <Verdict state={state} exitStatus={record.exitStatus()} />
        <div>
          <h1>{visible(run.name)}</h1>
          <span class="faint">
            {visible(
              [
                ...run.benches.slice(0, MOST_BENCHES),
                ...(run.benches.length > MOST_BENCHES ? ['…'] : []),
                moment(run.startTime),
                record.start.user,
              ].join(' · '),
            )}
          </span>
        </div>
        <div class="standing">
          <Progress counts={run.counts} going={going} />
          <span class="faint">{tally(run.counts, going)}</span>
        </div>
        {going && !readOnly && (
          <>
            {state === 'paused'
              ? button('play', 'Go on', order('continue'))
              : button('pause', 'Pause', order('pause'), !!given)}
            {button('step', 'Stop after this test', order('finish'), !!given)}
            {button('stop', 'Cancel', () => setAsking('cancel'), given === 'stop')}
          </>
        )}
        {!going &&
          !readOnly &&
          run.verdict !== 'passed' &&
          button('loop', 'Rerun failures', () => (secrets.length > 0 ? setAsking('secrets') : perform(rerun)))}
        {state !== 'cut' && (
          <a class="button" href={runFile(id, 'index.html')} target="_blank" rel="noreferrer">
            <Icon name="file" /> Report
          </a>
        )}
      </header>
      <Refused error={error} />
      {going && status && (
        <p class="notice banner" role="status">
          {status}
        </p>
      )}
      {asking === 'cancel' && (
        <Dialog
          title="Cancel this run?"
          verb="Cancel the run"
          onSubmit={() => send('stop')}
          onClose={() => setAsking(undefined)}
        >
          <p>The running tests are interrupted and clean up. The results so far are kept.</p>
        </Dialog>
      )}
      {asking === 'secrets' && (
        <Dialog title="Rerun failures" verb="Rerun" onSubmit={rerun} onClose={() => setAsking(undefined)}>
          <p>Secrets are not stored with a run. Give them again.</p>
          {secrets.map((name) => (
            <FieldRow
              field={untyped(name, true)}
              value={values[name]}
              onChange={(value) => setValues(withValue(values, name, value))}
            />
          ))}
        </Dialog>
      )}
    </>
  );
}
