import { at, expect, param, test } from 'labrig';
import { Port, Switch } from '../drivers/switch.ts';

export const movesPortToVlan = test(
  {
    // Objects are asked for by their place in the SUT file, so this test runs on any bench.
    use: { dut: Switch, port: at("dut/ports[@index='0']", Port) },
    params: { vlan: param.int({ default: 100, min: 2, max: 4094 }) },
  },
  async ({ dut, port }, { params, report, defer }) => {
    await report.step('create the VLAN', () => dut.addVlan(params.vlan));
    defer(() => dut.removeVlan(params.vlan));

    await report.step('move the port', () => dut.assign(port, params.vlan));
    defer(() => dut.assign(port, 1));

    expect(await dut.status(port)).toEqual({ link: 'connected', vlan: params.vlan });
  },
);
