// Builds drivers without a SUT file.
import { onTestFinished } from 'vitest';
import { SimulatedPdu } from '../../drivers/simulator/simulated-pdu.ts';
import { SimulatedSwitch } from '../../drivers/simulator/simulated-switch.ts';

/** An object at `path` with these settings, closed when the test ends. */
export async function built(Driver, settings = {}, path = 'dut/power') {
  const object = Object.assign(new Driver(), settings);
  object[Symbol.for('labrig.attach')]?.(path);
  await object.init?.({ path });
  onTestFinished(() => object.close?.());
  return object;
}

export async function switchOnPdu(settings = {}) {
  const device = await built(SimulatedSwitch, { protocol: 'telnet', bootTime: 0, ...settings }, 'simulator');
  return { device, pdu: await built(SimulatedPdu, { loads: [undefined, device] }, 'pdu') };
}
