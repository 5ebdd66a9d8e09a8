// Power by the hand of the person at the bench.
import { ask, DeviceError, type InitContext, param } from '../../harness/driver-api.ts';
import { Outlet } from './outlet.ts';

export class OperatorPower extends Outlet {
  static override settings = {
    label: param.string({ trim: true, description: 'What to switch, as the operator knows it.' }),
  };

  label = '';
  /** Nobody flips a switch and answers twice faster than a power supply drains. */
  override offTime = 0;

  init({ path }: Pick<InitContext, 'path'>): void {
    this.label ||= path.replace(/\/power$/, '');
  }

  override isOn(): Promise<boolean> {
    return this.call('read the state', () => ask.confirm(`Is the power of ${this.fill(this.label)} on?`), {
      timeout: Number.POSITIVE_INFINITY,
    });
  }

  /** Nothing in its settings says which switch it is. */
  override claims(): string[] {
    return [];
  }

  describe(): string {
    return 'the operator';
  }

  templates(): string[] {
    return [this.label];
  }

  async turn(on: boolean): Promise<void> {
    const done = await ask.confirm(`Switch the power of ${this.fill(this.label)} ${on ? 'on' : 'off'}. Is it done?`);
    if (!done) throw new DeviceError('CONNECT', 'the answer was no.');
  }

  /** A person who said no is not asked again. */
  protected override retries(): boolean {
    return false;
  }

  /** The operator has just confirmed the change, and is not asked twice. */
  read(): undefined {
    return undefined;
  }
}
