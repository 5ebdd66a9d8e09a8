// Power through a PDU's SNMP agent: an integer is written to switch, and read for the state.

import { type Param, param } from '../../harness/driver-api.ts';
import { type RequestOptions, SNMP_SETTINGS, SnmpClient, snmpProblems } from '../snmp/client.ts';
import { addressOf } from '../transports/address.ts';
import { UnclearState } from './errors.ts';
import { Outlet } from './outlet.ts';

const oidSetting = (description: string): Param<string> =>
  param.string({ trim: true, pattern: /^\.?\d+(\.(\d+|\$\{outlet(-1)?\}))+$/, description });

export class SnmpPower extends Outlet {
  static override settings = {
    ...SNMP_SETTINGS,
    oid: oidSetting("In numbers. APC's sPDUOutletCtl unless set."),
    offOid: oidSetting('Where off is not written to <oid>.'),
    onValue: param.int(),
    offValue: param.int(),
    statusOid: oidSetting('Where the state is not read from <oid>.'),
    statusOnValue: param.list(param.int(), { description: 'The values that mean on. <onValue> unless set.' }),
    statusOffValue: param.list(param.int(), { description: 'The values that mean off. <offValue> unless set.' }),
  };

  host = '';
  port = 161;
  version: '1' | '2c' | '3' = '2c';
  oid = '1.3.6.1.4.1.318.1.1.4.4.2.1.3.${outlet}';
  offOid: string | undefined;
  onValue = 1;
  offValue = 2;
  statusOid: string | undefined;
  statusOnValue: number | number[] | undefined;
  statusOffValue: number | number[] | undefined;

  readonly #client = new SnmpClient(this);

  override validate(): string[] {
    const { on, off } = this.#states();
    const isOneCommand = this.onValue === this.offValue && (this.offOid ?? this.oid) === this.oid;
    const rules: [broken: unknown, problem: string][] = [
      [isOneCommand, 'it has the same <onValue> and <offValue>.'],
      [this.offOid && !this.statusOid, 'it has an <offOid>, so it needs a <statusOid> too.'],
      [
        !isOneCommand && on.some((value) => off.includes(value)),
        'one value means both on and off. Let <statusOnValue> and <statusOffValue> differ.',
      ],
      [!/^\d+(\.\d+)*$/.test(this.outlet ?? '1'), 'it needs a number as its <outlet>.'],
    ];
    return [...super.validate(), ...snmpProblems(this), ...rules.flatMap(([broken, text]) => (broken ? text : []))];
  }

  describe(): string {
    return `snmp ${addressOf(this)}, ${this.outlet ? `outlet ${this.outlet}` : this.oid}`;
  }

  templates(): (string | undefined)[] {
    return [this.oid, this.offOid, this.statusOid];
  }

  turn(on: boolean, signal: AbortSignal): Promise<void> {
    const oid = this.fill(on ? this.oid : (this.offOid ?? this.oid));
    return this.#client.set(oid, on ? this.onValue : this.offValue, this.#options(signal));
  }

  async read(signal: AbortSignal): Promise<boolean> {
    const value = await this.#client.get(this.fill(this.statusOid ?? this.oid), this.#options(signal));
    const { on, off } = this.#states();
    if (typeof value === 'number' && [...on, ...off].includes(value)) return on.includes(value);
    const remedy = 'Check <statusOnValue> and <statusOffValue>.';
    throw new UnclearState(
      `its state is ${value}, neither on (${on.join(', ')}) nor off (${off.join(', ')}). ${remedy}`,
    );
  }

  #states(): { on: number[]; off: number[] } {
    return { on: [this.statusOnValue ?? this.onValue].flat(), off: [this.statusOffValue ?? this.offValue].flat() };
  }

  #options(signal: AbortSignal): RequestOptions {
    return { signal, timeoutMs: this.limitMs(), remedy: 'Check <outlet>, and the <model> or <oid>.' };
  }
}
