// Posts a run's outcome as JSON. Its own body is a format that users' programs read: add fields, and change none.
import { Readable } from 'node:stream';
import { param, type ReportedRun, type RunRecord } from '../../../harness/plugin-api.ts';
import { outcomeText } from '../digest.ts';
import { failureHistoryOf, isNewFailure } from '../history.ts';
import { reasonOf, runDurationMs, troubleOf, verdictOf } from '../outcome.ts';
import { headline } from '../text.ts';
import {
  CHAT_FORMATS,
  CHAT_SERVICES,
  type ChatMessage,
  type ChatService,
  chatServiceAt,
  textOf,
} from './chat-formats.ts';
import { Delivery, linkSetting, linkTo } from './delivery.ts';
import { endpointSettings, mistakesIn, originOf, sendTo } from './endpoint.ts';

const MOST_FAILURES = 50;

function messageOf(record: RunRecord, link: string | undefined): ChatMessage {
  const fresh = troubleOf(record).failing.filter((test) => isNewFailure(test, record)).length;
  // Chat services read markup and mentions in it.
  const plan = headline(record.start.name, 120).replace(/[<>&@`*~[\]]/g, ' ');
  return { summary: `${plan} ${outcomeText(record)}${fresh > 0 ? ` (${fresh} new)` : ''}`, link };
}

function ownBody(record: RunRecord, message: ChatMessage): object {
  const { id, name, host, user, time } = record.start;
  const { failing } = troubleOf(record);
  const fresh = new Set(failing.filter((test) => isNewFailure(test, record)));
  return {
    format: 1,
    text: textOf(message),
    verdict: verdictOf(record),
    exitStatus: record.end ? record.exitStatus() : null,
    link: message.link,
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

type Format = 'auto' | 'labrig' | ChatService;

export function requestFor(
  record: RunRecord,
  { url, format, link }: { readonly url: string; readonly format: Format; readonly link?: string },
): { url: string; body: object } {
  const message = messageOf(record, linkTo(link, record));
  const service = format === 'auto' ? chatServiceAt(url) : format;
  if (service === undefined || service === 'labrig') return { url, body: ownBody(record, message) };
  const { body, query = {} } = CHAT_FORMATS[service];
  const address = new URL(url);
  for (const [name, value] of Object.entries(query))
    if (!address.searchParams.has(name)) address.searchParams.set(name, value);
  // A flow that a user has built to read labrig's fields has the same kind of address as one that posts to Teams.
  const shared = format === 'auto' && service === 'teams' ? ownBody(record, message) : {};
  return { url: address.href, body: { ...shared, ...body(message) } };
}

export class WebhookPublisher extends Delivery {
  static override settings = {
    ...Delivery.settings,
    ...endpointSettings,
    url: { ...endpointSettings.url, required: true },
    link: linkSetting,
    format: param.enum(['auto', 'labrig', ...CHAT_SERVICES], {
      description: 'The body to send. "auto" knows a chat service by its address, and sends "labrig" to all others.',
    }),
  };

  url = '';
  header: string[] = [];
  link: string | undefined;
  format: Format = 'auto';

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
    const request = requestFor(record, this);
    const body = Buffer.from(JSON.stringify(request.body));
    const headers = { 'content-type': 'application/json', 'content-length': body.length };
    return sendTo({ ...this, url: request.url }, { method: 'POST', headers, body: Readable.from([body]) }, signal);
  }
}
