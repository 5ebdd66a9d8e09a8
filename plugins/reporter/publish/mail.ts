// Mails a run's summary by SMTP, as plain text.
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { param, type ReportedRun } from '../../../harness/plugin-api.ts';
import { digestOf } from '../digest.ts';
import { asText } from '../summary.ts';
import { withArchive } from './archive.ts';
import { Delivery, linkSetting, linkTo, Refusal } from './delivery.ts';

/** Base64 adds a third, and many servers stop at 10 MB. */
const LARGEST_ATTACHMENT = 7_000_000;
const PORTS = { auto: 25, none: 25, starttls: 587, tls: 465 } as const;

export class MailPublisher extends Delivery {
  static override settings = {
    ...Delivery.settings,
    host: param.string({ trim: true, required: true, description: 'The SMTP server.' }),
    port: param.int({ min: 1, max: 65_535 }),
    security: param.enum(['auto', 'starttls', 'tls', 'none'], {
      description: '"auto" uses STARTTLS where the server has it, and insists on it before a login.',
    }),
    user: param.string({ trim: true }),
    password: param.secret(),
    from: param.string({ trim: true, required: true }),
    to: param.list({ required: true, description: 'Addresses, with ";" between them.' }),
    attach: param.boolean({ description: 'Attach the zipped run, if it is at most 7 MB.' }),
    link: linkSetting,
  };

  host = '';
  port: number | undefined;
  security: keyof typeof PORTS = 'auto';
  user: string | undefined;
  password: string | undefined;
  from = '';
  to: string[] = [];
  attach = false;
  link: string | undefined;

  constructor() {
    super(120_000);
  }

  validate(): string[] {
    const strays = [this.from, ...this.to].filter((each) => !/^[^\r\n]+@[^\r\n]+$/.test(each));
    return [
      ...strays.map((each) => `"${each}" is no mail address. Write it as qa@example.com.`),
      ...(this.to.length === 0 ? ['<to> names nobody. Give an address.'] : []),
    ];
  }

  protected destination(): string {
    return `${this.to.join(', ')} by ${this.host}`;
  }

  protected send(run: ReportedRun, signal: AbortSignal): Promise<void> {
    if (!this.attach) return this.#mail(run, signal);
    return withArchive(run, signal, (file) => this.#mail(run, signal, file));
  }

  async #mail(run: ReportedRun, signal: AbortSignal, archive?: string): Promise<void> {
    const { createTransport } = await import('nodemailer');
    const { host, user, from, to } = this;
    const security = this.security === 'auto' && this.port === PORTS.tls ? 'tls' : this.security;
    const digest = digestOf(run.record);
    const fits = archive !== undefined && (await stat(archive)).size <= LARGEST_ATTACHMENT;
    const where = linkTo(this.link, run.record) ?? `${run.folder} on ${run.record.start.host}`;
    const transport = createTransport({
      host,
      port: this.port ?? PORTS[security],
      secure: security === 'tls',
      ignoreTLS: security === 'none',
      requireTLS: security === 'starttls' || (security === 'auto' && Boolean(user)),
      auth: user ? { user, pass: this.password ?? '' } : undefined,
    });
    signal.throwIfAborted();
    try {
      const { rejected } = await transport.sendMail({
        from,
        to,
        subject: `${digest.plan} ${digest.outcome}`,
        headers: { 'Auto-Submitted': 'auto-generated' },
        text: `${asText(digest)}\nReport: ${where}\n${archive && !fits ? 'The run is too large to attach.\n' : ''}`,
        attachments: fits ? [{ filename: basename(archive), path: archive }] : [],
      });
      // Another try would send it twice to the others.
      if (rejected.length > 0) throw new Refusal(`the server refused ${rejected.join(', ')}, and took the others`);
    } catch (error) {
      const { responseCode = 0, message } = error as { responseCode?: number; message: string };
      throw responseCode >= 500 ? new Refusal(message) : error;
    } finally {
      transport.close();
    }
  }
}
