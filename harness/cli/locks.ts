// labrig locks: who holds what on this host or in a farm, and reservations.

import { Command, Option } from 'commander';
import { userName } from '../account.ts';
import { newLockRecord } from '../locks/acquire.ts';
import { allLocksOf, benchLock, describeLock, farmBenchLock, isBenchLock } from '../locks/claims.ts';
import type { DatabaseStore } from '../locks/database-store.ts';
import { LockFolder } from '../locks/lock-folder.ts';
import { describeLockState, type LockRecord, type LockState, sharedLock } from '../locks/lock-record.ts';
import type { LockStore } from '../locks/lock-store.ts';
import { distinct, locksUrl, openDatabaseStore } from '../locks/lock-store.ts';
import { messageOf } from '../message-of.ts';
import { EXIT } from '../model/status.ts';
import { InputError, suggest } from '../problems.ts';
import { LiveBench } from '../sut/live-bench.ts';
import type { SutFile } from '../sut/sut-file.ts';
import { formatTime } from '../wording.ts';
import { type BenchOptions, loadBenches, projectOf, withBenchOptions } from './benches.ts';
import { waitType } from './lock-bench.ts';
import { collect, typed } from './options.ts';
import { print, printError } from './print.ts';

const LONGEST_RESERVATION_MS = 366 * 86_400_000;

interface Options extends BenchOptions {
  readonly farm?: string;
  readonly bench?: readonly string[];
}

/** The benches that a command line means. */
interface Meant {
  readonly suts: readonly SutFile[];
  /** The locks of those that it names as the farm does, as the farm knows them. */
  readonly farmLocks: readonly string[];
}

function refuse(message: string): void {
  printError(message);
  process.exitCode = EXIT.incomplete;
}

async function withFarm({ farm }: Options, work: (shared: DatabaseStore | undefined) => Promise<void>): Promise<void> {
  const url = farm ?? locksUrl() ?? (process.env.LABRIG_FARM || undefined);
  const shared = url === undefined ? undefined : await openDatabaseStore(url);
  try {
    await work(shared);
  } finally {
    await shared?.close();
  }
}

const storesWith = (shared: DatabaseStore | undefined): LockStore[] =>
  shared ? [new LockFolder(), shared] : [new LockFolder()];

async function meantBy(options: Options, shared: DatabaseStore | undefined): Promise<Meant> {
  const { bench: names = [], sut } = options;
  const suts = sut || names.length === 0 ? loadBenches(projectOf(options)) : [];
  if (names.length === 0) return { suts, farmLocks: [] };
  if (!shared) throw new InputError('--bench names a bench of a farm. Add --farm URL, or name a SUT file with --sut.');
  const known = await shared.benches();
  const farmLocks = names.flatMap((name) => {
    const locks = known.get(name);
    if (locks) return [farmBenchLock(name), ...locks];
    const remedy = suggest(name, [...known.keys()]) || ' A bench is known once a worker has offered it.';
    throw new InputError(`The farm has no bench "${name}".${remedy}`);
  });
  return { suts, farmLocks };
}

function list(options: Options & { readonly json?: boolean }): Promise<void> {
  return withFarm(options, async (shared) => {
    const records = distinct((await Promise.all(storesWith(shared).map((store) => store.read()))).flat());
    if (options.json) return print(JSON.stringify(records, null, 2));
    if (records.length === 0) return print('Nothing is held or reserved.');
    for (const record of records) {
      const [first = '', ...more] = record.locks.map(describeLock);
      print(`${first}: ${describeLockState(record)}${record.state === 'reserved' ? ` [${record.id}]` : ''}`);
      for (const lock of more) print(`    ${lock}`);
    }
  });
}

/** Writes first and looks then, so that of two who reserve at once at least one sees the other. Returns why it failed. */
async function enter(
  entries: ReadonlyMap<LockStore, LockRecord>,
  ms: number,
): Promise<string | { until: number; holders: LockState[] }> {
  const holders: LockState[] = [];
  const renewed: [LockStore, string][] = [];
  let until = 0;
  for (const [store, record] of entries) {
    until = await store.reserve(record, ms);
    for (const other of await store.read()) {
      const lock = other.id === record.id ? undefined : sharedLock(record, other);
      if (lock === undefined || other.state === 'waiting') continue;
      if (other.state === 'held') holders.push(other);
      // Only the same user's reservation of the very same benches is renewed.
      else if (other.user === record.user && other.locks.every((each) => record.locks.includes(each)))
        renewed.push([store, other.id]);
      else return `Not reserved: ${describeLock(lock)} is ${describeLockState(other)}.`;
    }
  }
  for (const [store, id] of renewed) await store.dropReservation(id);
  return { until, holders: distinct(holders) };
}

async function reserve(options: Options & { readonly for: number; readonly note?: string }): Promise<void> {
  if (!(options.for > 0 && options.for <= LONGEST_RESERVATION_MS))
    throw new InputError('--for must be more than 0, and at most a year. Write one such as 2h.');
  await withFarm(options, async (shared) => {
    const { suts, farmLocks } = await meantBy(options, shared);
    const files = suts.map(({ file }) => benchLock(file));
    const locks = new Set(files);
    for (const sut of suts) for (const lock of await allLocksOf(new LiveBench(sut))) locks.add(lock);
    const record = newLockRecord([...locks], options.note ?? '');
    const entries = new Map<LockStore, LockRecord>();
    // Where this host's commands take no leases, they see only its folder.
    if (suts.length > 0 && (!shared || locksUrl() === undefined)) entries.set(new LockFolder(), record);
    if (shared) entries.set(shared, { ...record, locks: [...new Set([...farmLocks, ...shared.names(record.locks)])] });
    const entered = await enter(entries, options.for).catch(messageOf);
    if (typeof entered === 'string') {
      await Promise.allSettled([...entries.keys()].map((store) => store.dropReservation(record.id)));
      return refuse(entered);
    }
    const benches = [...(options.bench ?? []).map(farmBenchLock), ...files];
    print(`Reserved ${benches.map(describeLock).join(' and ')} until ${formatTime(entered.until)}.`);
    for (const holder of entered.holders) print(`It is still ${describeLockState(holder)}.`);
    if (shared)
      print("The farm's workers will not use it, nor will the commands of hosts whose LABRIG_LOCKS names the farm.");
    print(`Your commands at a terminal get through. For a script, set LABRIG_RESERVATION=${record.id}`);
  });
}

function release(id: string | undefined, options: Options & { readonly force?: boolean }): Promise<void> {
  return withFarm(options, async (shared) => {
    const { suts, farmLocks } = id === undefined ? await meantBy(options, shared) : { suts: [], farmLocks: [] };
    const stores = storesWith(shared);
    const found = stores.map(async (store) => {
      const locks = [...store.names(suts.map(({ file }) => benchLock(file))), ...farmLocks.filter(isBenchLock)];
      return (await store.read()).filter((record) => record.id === id || sharedLock({ locks }, record));
    });
    const meant = distinct((await Promise.all(found)).flat());
    const reservations = meant.filter(({ state }) => state === 'reserved');
    if (id !== undefined && meant.length === 0)
      throw new InputError(`There is no reservation "${id}". "labrig locks" lists them.`);
    for (const reservation of reservations) {
      const what = `${describeLock(reservation.locks[0] ?? '')}, ${describeLockState(reservation)}`;
      if (reservation.user !== userName() && !options.force) refuse(`Not released: ${what}. Ask them, or add --force.`);
      else {
        for (const store of stores) await store.dropReservation(reservation.id);
        print(`Released ${what}.`);
      }
    }
    if (reservations.length > 0) return;
    const holder = meant.find(({ state }) => state === 'held');
    // Its process would go on driving the bench.
    if (holder)
      refuse(
        `It is not reserved, but ${describeLockState(holder)}. Stop ${holder.orphans ? 'them' : 'that process'}, and the lock frees itself.`,
      );
    else print('It is not reserved.');
  });
}

const subcommand = (name: string, example: string): Command =>
  new Command(name)
    .option('--farm <url>', 'across hosts (default: a URL in $LABRIG_LOCKS, else $LABRIG_FARM)')
    .addHelpText('after', `\nExample:\n  labrig locks ${name} ${example}`);

const onBenches = (name: string, example: string): Command =>
  withBenchOptions(subcommand(name, example)).option(
    '--bench <name>',
    'a bench of the farm, instead of --sut',
    collect,
  );

export const command = new Command('locks')
  .description('List who holds or has reserved the benches of this host or of a farm; reserve one, or release it.')
  .addCommand(
    subcommand('list', '--json')
      .description('List locks, reservations and waiters (the default).')
      .option('--json', 'as JSON')
      .action(list),
    { isDefault: true },
  )
  .addCommand(
    onBenches('reserve', '--sut sut/bench-a.xml --for 2h --note "new optics"')
      .description('Block all runs on a bench for a time, except your own at a terminal.')
      .addOption(
        new Option('--for <duration>', 'for how long, as in 2h').argParser(typed(waitType)).default(3_600_000, '1h'),
      )
      .option('--note <text>', 'what others are told')
      .action(reserve),
  )
  .addCommand(
    onBenches('release', '--sut sut/bench-a.xml')
      .description('End a reservation.')
      .argument('[id]', 'the reservation, instead of --sut')
      .option('--force', "also another user's")
      .action(release),
  )
  .addHelpText('after', '\nExample:\n  labrig locks');
