// Posts a run's outcome as JSON. The body is a format that users' programs read: add fields, and change none.
import { Readable } from 'node:stream';
import type { ReportedRun, RunRecord } from '../../../harness/plugin-api.ts';
import { outcomeText } from '../digest.ts';
import { failureHistoryOf, isNewFailure } from '../history.ts';
import { reasonOf, runDurationMs, troubleOf, verdictOf } from '../outcome.ts';
import { headline } from '../text.ts';
import { Delivery, linkSetting, linkTo } from './delivery.ts';
import { endpointSettings, mistakesIn, originOf, sendTo } from './endpoint.ts';

const MOST_FAILURES = 50;

function bodyOf(record: RunRecord, link: string | undefined): object {
  const { id, name, host, user, time } = record.start;
  const { failing } = troubleOf(record);
  const fresh = new Set(failing.filter((test) => isNewFailure(test, record)));
  // Chat services show `text`, and read markup and mentions in it.
  const plan = headline(name, 120).replace(/[<>&@`*~[\]]/g, ' ');
  return {
    format: 1,
    text: `${plan} ${outcomeText(record)}${fresh.size > 0 ? ` (${fresh.size} new)` : ''}${link ? ` ${link}` : ''}`,
    verdict: verdictOf(record),
    exitStatus: record.end ? record.exitStatus() : null,
    link,
    run: {
      id,
      name,
      host,
      user,
      benches: record.benches,
      startTime: new Date(time).toISOString(),
      durationMs: runDurationMs(record),
    },
    counts: { total: record.size, ...record.counts() },
    newFailures: fresh.size,
    properties: record
      .properties()
      .flatMap(({ name, value, bench, summary }) => (summary ? { name, value, bench } : [])),
    failures: [...new Set([...fresh, ...failing])].slice(0, MOST_FAILURES).map((test) => ({
      id: test.id,
      bench: test.bench,
      repetition: test.repetition,
      status: test.status,
      message: headline(reasonOf(test)),
      history: failureHistoryOf(test, record.history)?.mark,
    })),
  };
}

export class WebhookPublisher extends Delivery {
  static override settings = {
    ...Delivery.settings,
    ...endpointSettings,
    url: { ...endpointSettings.url, required: true },
    link: linkSetting,
  };

  url = '';
  header: string[] = [];
  link: string | undefined;

  constructor() {
    super(30_000);
  }

  validate(): string[] {
    return mistakesIn(this);
  }

  protected destination(): string {
    return `the webhook at ${originOf(this)}`;
  }

  protected send({ record }: ReportedRun, signal: AbortSignal): Promise<void> {
    const body = Buffer.from(JSON.stringify(bodyOf(record, linkTo(this.link, record))));
    const headers = { 'content-type': 'application/json', 'content-length': body.length };
    return sendTo(this, { method: 'POST', headers, body: Readable.from([body]) }, signal);
  }
}
