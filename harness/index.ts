// The public API. Whatever is exported here is a promise to users: export little, name it well,
// and list it in docs/api.md.

export { Board, type BoardState } from '../drivers/board/board.ts';
export { Cli } from '../drivers/console/cli.ts';
export { keepConfiguration } from '../drivers/console/configuration/fixture.ts';
export { ConsoleFiles } from '../drivers/console/files/console-files.ts';
export type { BackgroundCommand, CommandOptions, CommandResult, ExecResult } from '../drivers/console/options.ts';
export { quote } from '../drivers/console/quoting.ts';
export { Files } from '../drivers/files/capability.ts';
export { SshFiles } from '../drivers/files/ssh-files.ts';
export { Flasher } from '../drivers/flash/capability.ts';
export { CommandFlasher } from '../drivers/flash/command-flasher.ts';
export { Http, type HttpOptions } from '../drivers/http/http.ts';
export type { HttpReply } from '../drivers/http/reply.ts';
export { Link } from '../drivers/link/link.ts';
export { Scpi } from '../drivers/link/scpi.ts';
export { type SnmpTrap, SnmpTraps } from '../drivers/listeners/snmp-traps.ts';
export { Syslog } from '../drivers/listeners/syslog.ts';
export type { SyslogMessage } from '../drivers/listeners/syslog-message.ts';
export { Netconf } from '../drivers/netconf/netconf.ts';
export { ConsoleLine, Power } from '../drivers/power/capabilities.ts';
export { Pdu } from '../drivers/power/pdu.ts';
export { Recovery } from '../drivers/recovery/recovery.ts';
export { FileServer } from '../drivers/servers/capability.ts';
export { HttpServer } from '../drivers/servers/http-server.ts';
export { TftpServer } from '../drivers/servers/tftp-server.ts';
export { Snmp } from '../drivers/snmp/snmp.ts';
export type { SnmpValue } from '../drivers/snmp/values.ts';
export { capture } from '../drivers/traffic/capture.ts';
export { iperf } from '../drivers/traffic/iperf.ts';
export { ping } from '../drivers/traffic/ping.ts';
export type { Transport } from '../drivers/transports/users-transport.ts';
export * from './driver-api.ts';
export type { StartOptions } from './model/request.ts';
export * from './plugin-api.ts';
export { type RunResult, type StartedRun, startRun } from './run/start-run.ts';
export { Cable, type CableEnd, cable } from './sut/cable.ts';
export { openBench } from './sut/open-bench.ts';
export type { Bench } from './sut/system-object.ts';
export {
  type Analyzer,
  type AnalyzerInput,
  analyze,
  type Finding,
  holds,
} from './testing/analyzers/analyzer.ts';
export { analyzers } from './testing/analyzers/built-in.ts';
export type { FixtureContext, TestContext } from './testing/context.ts';
export {
  type Hook,
  hook,
  type Monitor,
  monitor,
  type Test,
  test,
} from './testing/definitions.ts';
export { expect } from './testing/expect.ts';
export type { AsymmetricMatchers, Matchers } from './testing/matchers/types.ts';
export { parallel } from './testing/parallel.ts';
export { fields } from './testing/state/fields.ts';
export { table, tables } from './testing/tables/tables.ts';
export { type TextFsmRow, textfsm } from './testing/textfsm/textfsm.ts';
export { all, at, optional, some } from './testing/use.ts';
export type { DataContext } from './worker/rows.ts';
