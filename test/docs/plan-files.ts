// A project with all that the manual's plans name. It is only ever checked, so its tests and scripts are empty.
const tests = (options, ...names) =>
  `import { optional, param, test } from 'labrig';\n${names.map((name) => `export const ${name} = test(${options}, () => {});`).join('\n')}`;
const plan = (name) => `<plan name="${name}"><test ref="stack.ts"/></plan>`;

export const PLAN_FILES = {
  'labrig.xml': `<labrig><repository name="core" path="core"/>
    <property name="vlan" value="10"/><property name="port" value="Gi0/1"/><property name="mode" value="l2"/></labrig>`,
  'sut/bench.xml': `<sut extends="lab.xml">
    <api><class>Http</class><url>http://127.0.0.1</url></api>
    <dut><class>./dut.ts</class><model>S5200</model><ports index="0"><name>Gi0/1</name></ports></dut>
    <sensor><class>Link</class><host>192.0.2.21</host><port>4001</port></sensor>
    <server><cli ref="connections/ssh"><host>192.0.2.20</host></cli></server></sut>`,
  'app.bin': 'an image',
  'sut/dut.ts': 'export class Dut { model = ""; ports = []; addVlan() {} removeVlan() {} }',
  'vlan.ts': tests('{ params: { vlan: param.int() } }', 'createsVlan'),
  'link.ts': tests('{ use: { port: optional(Object) } }', 'comesUp'),
  'stack.ts': tests('{}', 'isRefused'),
  'routing/bgp.ts': tests('{ tags: ["smoke"] }', 'peers'),
  'switching/vlan.ts': tests('{}', 'createsVlan'),
  'core/switching/vlan.ts': tests('{}', 'createsVlan'),
  'hooks.ts': 'import { hook } from "labrig"; export const noteFirmware = hook({}, () => {});',
  'checks.ts': 'export const noAlarm = () => ({ title: "no alarm", analyze: () => ({ held: true }) });',
  'rows.ts': 'export const boundaries = [{ edge: "lowest", vlan: 2 }];',
  'vlans.csv': 'vlan\n300\n',
  'smoke.xml': plan('smoke'),
  'stacking.xml': plan('stacking'),
  'interfaces.txt': 'Gi0/1 is up\n',
  'throughput.sh': '',
  'scripts/check-disk.sh': '',
};
