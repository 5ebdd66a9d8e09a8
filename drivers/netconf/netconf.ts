// NETCONF over SSH. Replies are XML text. The session is kept between calls, and what a test holds ends with that test.

import { checkOptions, Device, DeviceError, type Param, param } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { withoutSecrets } from '../transports/credentials.ts';
import { MEGABYTE, parseSize } from '../transports/notation.ts';
import type { LinkSettings } from '../transports/settings.ts';
import { SSH_SETTINGS, sshLinkOf } from '../transports/ssh/settings.ts';
import { Client } from './client.ts';
import {
  checkChoice,
  configXml,
  DATASTORES,
  type Datastore,
  datastoreXml,
  type EditOptions,
  filterXml,
  isXPath,
  type ReadOptions,
  type RpcOptions,
  requestOf,
} from './requests.ts';
import { Session } from './session.ts';

const LONGEST_PING_MS = 5000;
const LONGEST_LOGGED = 65_536;
const CHANGES: readonly unknown[] = ['edit-config', 'validate', 'commit'];
const READ_OPTIONS = ['filter', 'namespaces', 'timeout'] as const;

/** Cut before a tag, since half a secret would not be masked. */
function forLog(message: string): string {
  const text = withoutSecrets(message);
  if (text.length <= LONGEST_LOGGED) return text;
  return `${text.slice(0, Math.max(0, text.lastIndexOf('<', LONGEST_LOGGED)))}… (${text.length} characters in all)`;
}

interface Exchange extends RpcOptions {
  readonly sent?: string;
  /** Its name in NETCONF, where it depends on what the session holds. */
  readonly operation?: string;
}

export class Netconf extends Device {
  static override settings: Readonly<Record<string, Param>> = {
    ...SSH_SETTINGS,
    port: param.int({ min: 1, max: 65_535, description: 'The TCP port: 830 unless set.' }),
    maxReply: param.custom('size', parseSize, { description: 'The largest reply: 16MB unless set.' }),
  };

  port = 830;
  maxReply = 16 * MEGABYTE;

  #client: Client | undefined;
  /** A session has ended while it held something. It is `reported` once a change has failed for that. */
  #loss: 'unreported' | 'reported' | undefined;
  #inUse = false;

  /** Configuration and state. A text is the filter. */
  async get(filter?: string | ReadOptions): Promise<string> {
    const options = typeof filter === 'string' ? { filter } : (filter ?? {});
    checkOptions('get', options, READ_OPTIONS);
    return this.#read('get data', `<get>${filterXml(options)}</get>`, options);
  }

  /** A text is the datastore (`running` unless given), or the filter. */
  async getConfig(which?: string | (ReadOptions & { readonly source?: Datastore }), filter?: string): Promise<string> {
    const source = DATASTORES.find((name) => name === which);
    const given = typeof which === 'string' ? (source ? { source } : { filter: which }) : (which ?? {});
    checkOptions<ReadOptions & { source?: Datastore }>('getConfig', given, ['source', ...READ_OPTIONS]);
    checkChoice('source', filter !== undefined && typeof which === 'string' ? which : given.source, DATASTORES);
    const options = filter === undefined ? given : { ...given, filter };
    const xml = `<get-config>${datastoreXml('source', given.source ?? 'running')}${filterXml(options)}</get-config>`;
    return this.#read('get the configuration', xml, options);
  }

  /** Edits the candidate where the device has one, and else the running configuration. Follow it with `commit`. */
  async editConfig(config: string, options: EditOptions = {}): Promise<string> {
    checkOptions('editConfig', options, ['target', 'defaultOperation', 'testOption', 'errorOption', 'timeout']);
    const xml = configXml(config, options);
    const { timeout, ...chosen } = options;
    const sent = [...Object.entries(chosen).flatMap(([name, value]) => (value ? `${name}=${value}` : [])), xml].join(
      ' ',
    );
    const edit = (client: Client, signal: AbortSignal): Promise<string> => client.edit(xml, options, signal);
    return this.#exchange('edit the configuration', edit, { sent, timeout, operation: 'edit-config' });
  }

  /** With no candidate the edits are in effect already, so nothing is sent and the reply is empty. */
  async commit(options: RpcOptions = {}): Promise<string> {
    checkOptions('commit', options, ['timeout']);
    const commit = async (client: Client, signal: AbortSignal): Promise<string> =>
      client.session.has('candidate') ? client.finish('<commit/>', signal) : '';
    return this.#exchange('commit', commit, { ...options, operation: 'commit' });
  }

  discardChanges(): Promise<string> {
    return this.#exchange('discard the changes', (client, signal) => {
      this.#loss = undefined;
      client.need('candidate', 'Its edits take effect at once, and must be undone by other edits.');
      return client.finish('<discard-changes/>', signal);
    });
  }

  /** Has the device check a datastore. `validate` is taken: it checks the settings of every system object. */
  validateConfig(source?: Datastore): Promise<string> {
    return this.#onDatastore('validate', source, (client, datastore, signal) =>
      client.do(`<validate>${datastoreXml('source', datastore)}</validate>`, signal),
    );
  }

  lock(target?: Datastore): Promise<void> {
    return this.#onDatastore('lock', target, (client, datastore, signal) => client.lock(datastore, signal));
  }

  unlock(target?: Datastore): Promise<void> {
    return this.#onDatastore('unlock', target, (client, datastore, signal) => client.unlock(datastore, signal));
  }

  /** Sends any operation, with or without `<rpc>` around it. */
  async rpc(xml: string, options: RpcOptions = {}): Promise<string> {
    checkOptions('rpc', options, ['timeout']);
    const request = requestOf(xml);
    const sent = xml.replace(/\smessage-id\s*=\s*("[^"]*"|'[^']*')/, '');
    const exchange = { ...options, sent, operation: request.operation };
    return this.#exchange(`run ${request.operation}`, (client, signal) => client.send(request, signal), exchange);
  }

  /** The URIs in the server's hello. */
  capabilities(): Promise<string[]> {
    return this.#exchange('list the capabilities', async ({ session }) => [...session.capabilities]);
  }

  probe(): Promise<string> {
    return this.#exchange('open a session', async ({ session, usualTarget }) => {
      return `${session.capabilities.length} capabilities; edits go to ${usualTarget}`;
    });
  }

  init(): void {
    this.#inUse = true;
  }

  validate(): string[] {
    // A test that means NETCONF's <validate> would else pass with nothing checked.
    if (this.#inUse) throw new TypeError('validate checks the SUT file. To check a datastore, call validateConfig.');
    return this.#link().validate();
  }

  /** All sessions share one candidate. */
  claims(): string[] {
    return this.#link()
      .claims()
      .map((claim) => claim.replace(/^tcp/, 'netconf'));
  }

  async onTestEnd(): Promise<void> {
    if (!this.#client?.held.unused) await this.close();
    this.#loss = undefined;
  }

  /** No call, since a replay has no session to end. A failure changes no status: the server frees what the session held. */
  async close(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    if (!client || client.session.ended) return;
    const limit = client.held.any ? this.timeout : Math.min(this.timeout, 1000);
    await this.limited(new AbortController().signal, (signal) => client.leave(signal), limit).catch((error) => {
      if (client.held.any) this.log(`The session did not end in order: ${messageOf(error)}`);
    });
    await client.session.close();
  }

  protected override describe(): string {
    return this.#link().describe().replace(/^ssh/, 'netconf');
  }

  #link(): LinkSettings {
    return sshLinkOf(this, this.limitMs());
  }

  #read(what: string, xml: string, { filter, timeout }: ReadOptions): Promise<string> {
    const read = (client: Client, signal: AbortSignal): Promise<string> => {
      if (isXPath(filter)) client.need('xpath', 'Use a subtree filter.');
      return client.send(requestOf(xml), signal, 'data');
    };
    return this.#exchange(what, read, { sent: xml, timeout });
  }

  async #onDatastore<T>(
    verb: 'validate' | 'lock' | 'unlock',
    given: Datastore | undefined,
    work: (client: Client, datastore: Datastore, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    checkChoice('datastore', given, DATASTORES);
    const what = `${verb} the ${given ? `${given} ` : ''}configuration`;
    return this.#exchange(what, (client, signal) => work(client, given ?? client.usualTarget, signal), {
      operation: verb,
    });
  }

  #exchange<T>(
    what: string,
    work: (client: Client, signal: AbortSignal) => Promise<T>,
    { sent, timeout, operation }: Exchange = {},
  ): Promise<T> {
    const learn = (secret: string): void => this.addSecret(secret);
    const perform = async (signal: AbortSignal): Promise<T> => {
      const client = await this.#open(signal);
      this.#checkLoss(operation);
      const result = await this.limited(signal, (limit) => work(client, limit), timeout).catch((error) => {
        if (client.session.ended && client.held.any && CHANGES.includes(operation)) this.#loss = 'reported';
        throw error;
      });
      if (typeof result === 'string') withoutSecrets(result, learn);
      return result;
    };
    const heard = (result: T): string => forLog([result || 'done'].flat().join('\n'));
    // Connecting and the request have a limit each.
    return this.call(what, perform, {
      sent: sent && withoutSecrets(sent, learn),
      heard,
      timeout: Number.POSITIVE_INFINITY,
    });
  }

  /** In a new session a commit would succeed with nothing to commit, or with only the later edits. */
  #checkLoss(operation: string | undefined): void {
    if (this.#loss === 'reported' && operation === 'edit-config') this.#loss = undefined;
    if (!this.#loss || !CHANGES.includes(operation)) return;
    this.#loss = 'reported';
    const lost = 'its earlier session has ended, and with it the locks and the changes that were not committed.';
    throw new DeviceError('DISCONNECTED', `${lost} Make them again.`);
  }

  async #open(signal: AbortSignal): Promise<Client> {
    const link = this.#link();
    const kept = this.#client;
    if (kept) {
      const { session, held } = kept;
      const answers = link.keepAlive === 0 || (await session.answers(Math.min(link.timeout, LONGEST_PING_MS)));
      // A session that holds something is not given up for being slow.
      if (!session.ended && (answers || held.any)) return kept;
      if (held.any) this.#loss ??= 'unreported';
      this.#client = undefined;
      void session.close();
    }
    const { connectSsh } = await import('../transports/ssh/connect.ts');
    const log = (text: string): void => this.log(forLog(text));
    return this.connecting(async () => {
      const session = new Session(await connectSsh(link, signal), this.maxReply, log);
      await this.limited(signal, (limit) => session.greet(limit)).catch(async (error) => {
        await session.close();
        throw error;
      });
      this.#client = new Client(session, log);
      return this.#client;
    });
  }
}
