// Mails a run's summary by SMTP, as plain text.
import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { param, type ReportedRun } from '../../../harness/plugin-api.ts';
import { digestOf } from '../digest.ts';
import { asText } from '../summary.ts';
import { headline } from '../text.ts';
import { withArchive } from './archive.ts';
import { causeOf, Delivery, linkSetting, linkTo, Refusal, Unconfirmed } from './delivery.ts';

/** Base64 adds a third, and many servers stop at 10 MB. */
const LARGEST_ATTACHMENT = 7_000_000;
const PORTS = { auto: 25, none: 25, starttls: 587, tls: 465 } as const;

/** As much of nodemailer's errors as is used. */
interface SmtpError extends Error {
  readonly responseCode?: number;
  readonly response?: string;
  /** Set if it is the answer for one recipient. */
  readonly recipient?: string;
  readonly rejectedErrors?: readonly SmtpError[];
}

const isPermanent = ({ responseCode = 0 }: SmtpError): boolean => responseCode >= 500;

/** 5.2.3 and 5.3.4 are RFC 3463's codes for it, which some servers put behind 550 or 554. */
const isTooLarge = ({ response = '' }: SmtpError): boolean => /^(552|5\d\d[ -]5\.(2\.3|3\.4))\b/.test(response);

function certificateRemedy({ message }: SmtpError): string | undefined {
  if (/does not match certificate/i.test(message)) return 'Give <host> a name that its certificate has';
  if (/self.signed cert|unable to (verify|get .*issuer)/i.test(message))
    return 'Set NODE_EXTRA_CA_CERTS to a PEM file with its certificate or that of its authority';
  return /certificate (has expired|is not yet valid)/i.test(message) ? 'Renew its certificate' : undefined;
}

/** What the tries so far have achieved, so that nobody gets the mail twice. */
class Progress {
  readonly id = randomUUID();
  /** The recipients that are left to try. Absent until the server has answered for each. */
  pending: readonly SmtpError[] | undefined;
  readonly refused: SmtpError[] = [];
  /** The run cannot be attached: it is over the limit, or the server refused its size. */
  tooLarge = false;
  /** The whole mail has been written, and the server has not answered. */
  unanswered = false;

  get missing(): SmtpError[] {
    return [...this.refused, ...(this.pending ?? [])];
  }
}

const addressesOf = (answers: readonly SmtpError[]): string[] => answers.flatMap(({ recipient }) => recipient ?? []);

export class MailPublisher extends Delivery {
  static override settings = {
    ...Delivery.settings,
    host: param.string({ trim: true, required: true, description: 'The SMTP server.' }),
    port: param.int({ min: 1, max: 65_535 }),
    security: param.enum(['auto', 'starttls', 'tls', 'none'], {
      description: '"auto" uses STARTTLS where the server has it, and insists on it before a login.',
    }),
    checkCertificate: param.boolean({ description: 'False accepts a self-signed certificate.' }),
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
  checkCertificate = true;
  user: string | undefined;
  password: string | undefined;
  from = '';
  to: string[] = [];
  attach = false;
  link: string | undefined;
  #progress = new Progress();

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

  override finish(run: ReportedRun): Promise<void> {
    this.#progress = new Progress();
    return super.finish(run);
  }

  /** Where some recipients have the mail, a failure is about the others alone. */
  protected destination(): string {
    const missing = addressesOf(this.#progress.missing);
    return `${(missing.length > 0 ? missing : this.to).join(', ')} by ${this.host}`;
  }

  protected override classify(error: unknown): unknown {
    // RFC 5321, 4.5.3.2.6: the server is likely to deliver it all the same.
    if (this.#progress.unanswered)
      return new Unconfirmed(`the server got the whole mail and may deliver it, but ${causeOf(error)}`);
    if (!(error instanceof Error)) return error;
    const remedy = certificateRemedy(error);
    if (remedy) return new Refusal(`${headline(error.message, 150)}. ${remedy}, or set <checkCertificate> to false`);
    return isPermanent(error) ? new Refusal(error.message) : error;
  }

  protected async send(run: ReportedRun, signal: AbortSignal): Promise<void> {
    const progress = this.#progress;
    if (this.attach && !progress.tooLarge) {
      await withArchive(run, signal, async (file) => {
        if ((await stat(file)).size > LARGEST_ATTACHMENT) progress.tooLarge = true;
        else await this.#deliver(run, signal, file);
      });
    }
    if (!this.attach || progress.tooLarge) await this.#deliver(run, signal);
    const { missing, pending = [] } = progress;
    if (missing.length > 0) {
      const answers = `the server answered ${[...new Set(missing.map(({ response }) => response))].join('; ')}`;
      throw pending.length > 0 ? new Error(answers) : new Refusal(answers);
    }
    if (progress.tooLarge) run.notice?.('info', 'The run is too large for a mail, so the summary was sent without it.');
  }

  /** Sends to those who are left, and notes the server's answers. */
  async #deliver(run: ReportedRun, signal: AbortSignal, archive?: string): Promise<void> {
    const progress = this.#progress;
    const needsSmaller = (answer: SmtpError): boolean => archive !== undefined && isTooLarge(answer);
    let rejected: readonly SmtpError[];
    try {
      rejected = await this.#mail(run, signal, archive);
    } catch (thrown) {
      const error = thrown as SmtpError;
      if (error.responseCode) progress.unanswered = false;
      if (!error.rejectedErrors) {
        if (!needsSmaller(error)) throw error;
        progress.tooLarge = true;
        return;
      }
      rejected = error.rejectedErrors;
    }
    progress.unanswered = false;
    progress.tooLarge ||= rejected.some(needsSmaller);
    const pending = rejected.filter((answer) => !isPermanent(answer) || needsSmaller(answer));
    progress.pending = pending;
    progress.refused.push(...rejected.filter((answer) => !pending.includes(answer)));
  }

  /** One SMTP session. Gives the answers for the recipients that the server did not take. */
  async #mail(run: ReportedRun, signal: AbortSignal, archive?: string): Promise<readonly SmtpError[]> {
    const { createTransport } = await import('nodemailer');
    const { host, user, from, to } = this;
    const progress = this.#progress;
    const security = this.security === 'auto' && this.port === PORTS.tls ? 'tls' : this.security;
    const digest = digestOf(run.record);
    const where = linkTo(this.link, run.record) ?? `${run.folder} on ${run.record.start.host}`;
    const transport = createTransport({
      host,
      port: this.port ?? PORTS[security],
      secure: security === 'tls',
      ignoreTLS: security === 'none',
      requireTLS: security === 'starttls' || (security === 'auto' && Boolean(user)),
      tls: this.checkCertificate ? undefined : { rejectUnauthorized: false },
      auth: user ? { user, pass: this.password ?? '' } : undefined,
      // An orderly close would still send what is buffered, after the try was given up.
      socketCloseTimeout: 0,
    });
    let open = true;
    transport.use('stream', ({ message }, done) => {
      message.processFunc((stream) =>
        stream.once('end', () => {
          if (open && !signal.aborted) progress.unanswered = true;
        }),
      );
      done();
    });
    try {
      const { rejectedErrors = [] } = await transport.sendMail({
        signal,
        from,
        to,
        envelope: progress.pending && { from, to: addressesOf(progress.pending) },
        messageId: `<${progress.id}@${/@([\w.-]+)[^@]*$/.exec(from)?.[1] ?? 'labrig'}>`,
        subject: `${digest.plan} ${digest.outcome}`,
        headers: { 'Auto-Submitted': 'auto-generated' },
        text: `${asText(digest)}\nReport: ${where}\n${progress.tooLarge ? 'The run is too large to attach.\n' : ''}`,
        attachments: archive ? [{ filename: basename(archive), path: archive }] : [],
      });
      return rejectedErrors;
    } finally {
      open = false;
      transport.close();
    }
  }
}
