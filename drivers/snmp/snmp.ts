// A device's SNMP agent.

import { checkOptions, Device, DeviceError, type Param } from '../../harness/driver-api.ts';
import { formatAddress } from '../transports/address.ts';
import { type RequestOptions, SnmpClient } from './client.ts';
import { SNMP_SETTINGS, snmpProblems } from './settings.ts';
import { encode, parseOid, type SnmpType, type SnmpValue, type SnmpVariable, typeOf, valueText } from './values.ts';

interface ReadOptions {
  /** Gives every octet string as text such as `00:1b:ff`. */
  readonly hex?: boolean;
}

interface WalkOptions extends ReadOptions {
  /** The most variables to take: 100,000 unless set. */
  readonly limit?: number;
}

interface TableOptions extends WalkOptions {
  /** Names for columns, such as `{ name: 2, state: 8 }`. The other columns keep their numbers. */
  readonly columns?: Readonly<Record<string, number>>;
}

/** `index` is the end of the OID, after the column's number. */
export type SnmpRow = { index: string } & Record<string, SnmpValue>;

const SYS_DESCR = '1.3.6.1.2.1.1.1.0';
const MOST_LOGGED = 200;

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) > 0;

function listed(variables: readonly SnmpVariable[]): string {
  const lines = variables.slice(0, MOST_LOGGED).map(({ oid, value }) => `${oid} = ${valueText(value)}`);
  if (variables.length > MOST_LOGGED) lines.push(`and ${variables.length - MOST_LOGGED} more`);
  return lines.join('\n') || 'nothing';
}

export class Snmp extends Device {
  static override settings: Readonly<Record<string, Param>> = SNMP_SETTINGS;

  host = '';
  port = 161;
  version: '1' | '2c' | '3' = '2c';
  community: string | undefined;
  user: string | undefined;
  authProtocol = 'sha';
  authPassword: string | undefined;
  privProtocol = 'aes';
  privPassword: string | undefined;

  readonly #client = new SnmpClient(this);

  /** An OID that the agent lacks is `REJECTED`. */
  async get(oid: string, options?: ReadOptions): Promise<SnmpValue> {
    checkOptions('get', options, ['hex']);
    const hex = options?.hex;
    const what = `get ${parseOid(oid)}${hex ? ' in hex' : ''}`;
    const remedy = 'Check the OID: that of a single value ends in .0.';
    return this.#request(what, (limits) => this.#client.get(oid, { ...limits, hex, remedy }), valueText);
  }

  /** Without a type, a number is an `integer`, a bigint a `counter64`, and text or a Buffer a `string`. */
  async set(oid: string, value: string | number | bigint | Buffer, type: SnmpType = typeOf(value)): Promise<void> {
    // A value that does not fit is the test's mistake, in a replay too.
    const change = encode(parseOid(oid), value, type);
    const send = (limits: RequestOptions): Promise<void> => this.#client.set(oid, value, { ...limits, type });
    return this.#request(`set ${change.oid}`, send, () => 'done', `${type} ${valueText(value)}`);
  }

  /** Every variable under an OID, in order. A walk that breaks off is an error. */
  async walk(oid: string, options?: WalkOptions): Promise<SnmpVariable[]> {
    checkOptions('walk', options, ['limit', 'hex']);
    const { limit, hex } = options ?? {};
    if (limit !== undefined && !isCount(limit)) throw new TypeError('The option "limit" is a whole number above 0.');
    const what = `walk ${parseOid(oid)}${hex ? ' in hex' : ''}`;
    const send = (limits: RequestOptions): Promise<SnmpVariable[]> => this.#client.walk(oid, { ...limits, limit, hex });
    return this.#request(what, send, listed, limit === undefined ? undefined : `at most ${limit} variables`);
  }

  /** The rows of a table. A cell that the agent lacks is absent from its row. */
  async table(oid: string, options?: TableOptions): Promise<SnmpRow[]> {
    checkOptions('table', options, ['columns', 'limit', 'hex']);
    const { columns = {}, ...walking } = options ?? {};
    if (Array.isArray(columns) || Object.hasOwn(columns, 'index') || !Object.values(columns).every(isCount)) {
      throw new TypeError('The option "columns" gives each name but "index" a number, as in { name: 2, state: 8 }.');
    }
    const names = new Map(Object.entries(columns).map(([name, number]) => [String(number), name]));
    const root = parseOid(oid);
    const rows = new Map<string, SnmpRow>();
    for (const cell of await this.walk(root, walking)) {
      const [, column, index] = /^\.1\.(\d+)\.(.+)$/.exec(cell.oid.slice(root.length)) ?? [];
      if (!column || !index) {
        throw new TypeError(`${root} is not a table: it holds ${cell.oid}. Give the table's OID, not its entry's.`);
      }
      const row: SnmpRow = rows.get(index) ?? { index };
      row[names.get(column) ?? column] = cell.value;
      rows.set(index, row);
    }
    return [...rows.values()];
  }

  probe(): Promise<string> {
    const look = async (limits: RequestOptions): Promise<string> => {
      try {
        return valueText(await this.#client.get(SYS_DESCR, limits)).split(/[\r\n]/)[0] ?? '';
      } catch (error) {
        // The view of this community or user may leave it out.
        if (error instanceof DeviceError && error.message.startsWith('it has no')) return 'it answers';
        throw error;
      }
    };
    return this.#request('read its description', look, String);
  }

  validate(): string[] {
    return snmpProblems(this);
  }

  protected override describe(): string {
    return `snmp ${formatAddress(this)}`;
  }

  /** The client limits each request, since a walk makes many. Over UDP, an agent that is silent was not reached. */
  #request<T>(
    what: string,
    send: (limits: RequestOptions) => Promise<T>,
    heard: (result: T) => string,
    sent?: string,
  ): Promise<T> {
    const work = (signal: AbortSignal): Promise<T> =>
      this.connecting(() => send({ signal, timeoutMs: this.limitMs() }));
    return this.call(what, work, { timeout: Number.POSITIVE_INFINITY, heard, sent });
  }
}
