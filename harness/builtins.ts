// The drivers and plugins that `<class>` can name with no path. Each is imported when first named.

import type { Storage } from './model/slots.ts';
import type { Slot } from './plugin-loader/plugins.ts';
import type { InheritedSetting } from './sut/inherited-settings.ts';
import type { DeviceCapability } from './testing/call-interceptor.ts';

type Lazy = () => Promise<new () => object>;

export const builtinDrivers: Readonly<Record<string, Lazy>> = {
  Cli: async () => (await import('../drivers/console/cli.ts')).Cli,
  'com.aqua.sysobj.conn.LinuxDefaultCliConnection': async () =>
    (await import('../drivers/jsystem/default-connections.ts')).LinuxDefaultCliConnection,
  'com.aqua.sysobj.conn.WindowsDefaultCliConnection': async () =>
    (await import('../drivers/jsystem/default-connections.ts')).WindowsDefaultCliConnection,
  'com.aqua.sysobj.conn.SshCliConnection': async () =>
    (await import('../drivers/jsystem/default-connections.ts')).LinuxDefaultCliConnection,
  'com.aqua.sysobj.conn.MinaSshdCliConnection': async () =>
    (await import('../drivers/jsystem/default-connections.ts')).LinuxDefaultCliConnection,
  'com.aqua.sysobj.conn.DeprecatedLinuxDefaultCliConnection': async () =>
    (await import('../drivers/jsystem/connections.ts')).DeprecatedLinuxDefaultCliConnection,
  'com.aqua.sysobj.conn.BasicCliConnection': async () =>
    (await import('../drivers/jsystem/connections.ts')).BasicCliConnection,
  'com.aqua.sysobj.conn.Windows10CliConnection': async () =>
    (await import('../drivers/jsystem/connections.ts')).Windows10CliConnection,
  'com.aqua.sysobj.conn.CmdConnection': async () => (await import('../drivers/jsystem/connections.ts')).CmdConnection,
  'com.aqua.sysobj.conn.ConnectivityManager': async () =>
    (await import('../drivers/jsystem/holders.ts')).ConnectivityManager,
  'com.aqua.sysobj.conn.MultiConnectivityManager': async () =>
    (await import('../drivers/jsystem/holders.ts')).MultiConnectivityManager,
  'com.aqua.sysobj.conn.CliApplication': async () => (await import('../drivers/jsystem/holders.ts')).CliApplication,
  'systemobject.terminal.CliObject': async () => (await import('../drivers/jsystem/default-connections.ts')).CliObject,
  Board: async () => (await import('../drivers/board/board.ts')).Board,
  Cable: async () => (await import('./sut/cable.ts')).Cable,
  Link: async () => (await import('../drivers/link/link.ts')).Link,
  Scpi: async () => (await import('../drivers/link/scpi.ts')).Scpi,
  ScriptedDevice: async () => (await import('../drivers/simulator/scripted-device.ts')).ScriptedDevice,
  SimulatedSwitch: async () => (await import('../drivers/simulator/simulated-switch.ts')).SimulatedSwitch,
  SimulatedPdu: async () => (await import('../drivers/simulator/simulated-pdu.ts')).SimulatedPdu,
  Http: async () => (await import('../drivers/http/http.ts')).Http,
  CommandPower: async () => (await import('../drivers/power/command-power.ts')).CommandPower,
  HttpPower: async () => (await import('../drivers/power/http-power.ts')).HttpPower,
  SnmpPower: async () => (await import('../drivers/power/snmp-power.ts')).SnmpPower,
  TelnetPower: async () => (await import('../drivers/power/telnet-power.ts')).TelnetPower,
  Pdu: async () => (await import('../drivers/power/pdu.ts')).Pdu,
  OperatorPower: async () => (await import('../drivers/power/operator-power.ts')).OperatorPower,
  TelnetConsoleLine: async () => (await import('../drivers/power/telnet-console-line.ts')).TelnetConsoleLine,
  Snmp: async () => (await import('../drivers/snmp/snmp.ts')).Snmp,
  SnmpTraps: async () => (await import('../drivers/listeners/snmp-traps.ts')).SnmpTraps,
  Syslog: async () => (await import('../drivers/listeners/syslog.ts')).Syslog,
  Recovery: async () => (await import('../drivers/recovery/recovery.ts')).Recovery,
  SftpFiles: async () => (await import('../drivers/files/sftp-files.ts')).SftpFiles,
  SshFiles: async () => (await import('../drivers/files/ssh-files.ts')).SshFiles,
  FtpFiles: async () => (await import('../drivers/files/ftp-files.ts')).FtpFiles,
  ConsoleFiles: async () => (await import('../drivers/console/files/console-files.ts')).ConsoleFiles,
  Netconf: async () => (await import('../drivers/netconf/netconf.ts')).Netconf,
  TftpServer: async () => (await import('../drivers/servers/tftp-server.ts')).TftpServer,
  HttpServer: async () => (await import('../drivers/servers/http-server.ts')).HttpServer,
  CommandFlasher: async () => (await import('../drivers/flash/command-flasher.ts')).CommandFlasher,
};

/** Loads ahead what takes long to load, for a SUT file that has these classes, protocols and dialects. */
export async function preloadDrivers(words: readonly string[]): Promise<void> {
  await Promise.all(words.map((word) => (Object.hasOwn(builtinDrivers, word) ? builtinDrivers[word]?.() : undefined)));
  if (words.some((word) => /^ssh/i.test(word))) await import('../drivers/transports/ssh/session.ts');
  const { BUILT_IN_DIALECTS, loadDialect } = await import('../drivers/dialects/load.ts');
  for (const name of BUILT_IN_DIALECTS) if (name === 'generic' || words.includes(name)) loadDialect(name);
  await import('./testing/matchers/engine.ts');
}

/** The built-in classes that give one of their settings to a child that lacks it. */
export const inheritedSettings: readonly InheritedSetting[] = [
  { className: 'com.aqua.sysobj.conn.ConnectivityManager', setting: 'host', child: 'cli' },
];

const PLUGINS: Readonly<Record<string, Lazy>> = {
  ModuleFinder: async () => (await import('../plugins/finder/modules.ts')).ModuleFinder,
  ProgramFinder: async () => (await import('../plugins/finder/program.ts')).ProgramFinder,
  BoaFinder: async () => (await import('../plugins/finder/boa.ts')).BoaFinder,
  HarmonyFinder: async () => (await import('../plugins/finder/harmony.ts')).HarmonyFinder,
  StandardSelector: async () => (await import('../plugins/selector/standard.ts')).StandardSelector,
  BenchExecUnit: async () => (await import('../plugins/exec-unit/bench.ts')).BenchExecUnit,
  ProgramExecUnit: async () => (await import('../plugins/exec-unit/programs.ts')).ProgramExecUnit,
  BoaExecUnit: async () => (await import('../plugins/exec-unit/programs.ts')).BoaExecUnit,
  HarmonyExecUnit: async () => (await import('../plugins/exec-unit/programs.ts')).HarmonyExecUnit,
  FarmExecUnit: async () => (await import('./farm/exec-unit.ts')).FarmExecUnit,
  JournalStorage: async () => (await import('../plugins/storage/journal.ts')).JournalStorage,
  HistoryStorage: async () => (await import('../plugins/storage/history.ts')).HistoryStorage,
  PostgresStorage: async () => (await import('../plugins/storage/postgres/storage.ts')).PostgresStorage,
  TerminalReporter: async () => (await import('../plugins/reporter/terminal/terminal.ts')).TerminalReporter,
  JsonReporter: async () => (await import('../plugins/reporter/json.ts')).JsonReporter,
  JUnitReporter: async () => (await import('../plugins/reporter/junit.ts')).JUnitReporter,
  CsvReporter: async () => (await import('../plugins/reporter/csv.ts')).CsvReporter,
  MarkdownReporter: async () => (await import('../plugins/reporter/summary.ts')).MarkdownReporter,
  TextReporter: async () => (await import('../plugins/reporter/summary.ts')).TextReporter,
  NagiosReporter: async () => (await import('../plugins/reporter/nagios.ts')).NagiosReporter,
  WebhookPublisher: async () => (await import('../plugins/reporter/publish/webhook.ts')).WebhookPublisher,
  UploadPublisher: async () => (await import('../plugins/reporter/publish/upload.ts')).UploadPublisher,
  MailPublisher: async () => (await import('../plugins/reporter/publish/mail.ts')).MailPublisher,
  HtmlReporter: async () => (await import('../plugins/reporter/html/html.ts')).HtmlReporter,
};

const pluginNames = new WeakMap<object, string>();

export const builtinPlugins: Readonly<Record<string, Lazy>> = Object.fromEntries(
  Object.entries(PLUGINS).map(([name, load]) => [
    name,
    async () => {
      const Class = await load();
      pluginNames.set(Class, name);
      return Class;
    },
  ]),
);

/** Undefined for a user's plugin, even where its class has the name of a built-in one. */
export const builtinNameOf = (plugin: object): string | undefined => pluginNames.get(plugin.constructor);

/** A file that each reporter writes. Where a stored run has it, that reporter is among those that write it again. */
export const reportFiles: Readonly<Record<string, string>> = {
  JsonReporter: 'results.json',
  JUnitReporter: 'junit.xml',
  HtmlReporter: 'index.html',
  CsvReporter: 'results.csv',
  MarkdownReporter: 'summary.md',
  TextReporter: 'summary.txt',
  NagiosReporter: 'nagios.txt',
};

export type PluginNames = Readonly<Record<Slot, readonly string[]>>;

const FILE_REPORTERS = ['JsonReporter', 'JUnitReporter', 'HtmlReporter'];

/** What fills each slot unless a declaration replaces it, in order. */
export const defaultPlugins: PluginNames = {
  finder: ['ModuleFinder', 'ProgramFinder', 'BoaFinder', 'HarmonyFinder'],
  selector: ['StandardSelector'],
  'exec-unit': ['BenchExecUnit', 'ProgramExecUnit', 'BoaExecUnit', 'HarmonyExecUnit'],
  storage: ['JournalStorage', 'HistoryStorage'],
  reporter: [...FILE_REPORTERS, 'TerminalReporter'],
};

/** The defaults of a run that prints nothing. */
export const quietPlugins: PluginNames = { ...defaultPlugins, reporter: FILE_REPORTERS };

/** Reads and writes `journal.ndjson`, whatever storages a project declares. */
export const newJournal = async (): Promise<Required<Omit<Storage, 'history'>>> =>
  new (await import('../plugins/storage/journal.ts')).JournalStorage();

export const builtinCapabilities = async (): Promise<readonly DeviceCapability[]> =>
  (await import('../drivers/capabilities.ts')).CAPABILITIES;

/** @internal What the steps `<ping>`, `<iperf>` and `<capture>` run. */
export const trafficTools = async () => (await import('../drivers/traffic/tools.ts')).TOOLS;

/** Locks in a database, for `LABRIG_LOCKS=postgres://…`. */
export const sharedLocks = (): Promise<typeof import('./farm/leases/open.ts')> => import('./farm/leases/open.ts');

/** What users' files get when they import `labrig`. */
export const publicApi = (): Promise<object> => import('./index.ts');
