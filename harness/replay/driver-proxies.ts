// Puts the deck between tests and the drivers that reach hardware by other means than a `Cli`.
import { readFileSync } from 'node:fs';
import type { Deck } from '../testing/call-interceptor.ts';
import { contentText } from '../testing/content-text.ts';
import { writeInFolder } from './files.ts';
import { tapedValue } from './values.ts';

type Method = (...args: unknown[]) => unknown;

// The core knows no device, so it goes by the shapes of the capabilities.
const POWER = ['on', 'off', 'isOn'];
const FILES = ['upload', 'download', 'write', 'read', 'remove'];
const CONSOLE = ['run', 'waitFor', 'enterMode'];
const DEEPEST_CONSOLE = 3;
/** They read settings alone. */
const HARMLESS = ['constructor', 'claims', 'validate', 'isPrivate'];
/** A replay is paused at other moments than its recording was. */
const PAUSES = ['onPause', 'onResume'];
/** Their argument tells of the run, and not of the device. */
const NOTICES = ['init', 'onTestStart', 'onTestEnd'];

const has = (object: object, names: readonly string[]): boolean =>
  names.every((name) => typeof Reflect.get(object, name) === 'function');

function holdsConsole(objects: readonly unknown[], depth = 0): boolean {
  return objects.some(
    (each) =>
      typeof each === 'object' &&
      each !== null &&
      (has(each, CONSOLE) || (depth < DEEPEST_CONSOLE && holdsConsole(Object.values(each), depth + 1))),
  );
}

/** Those of Node's own base classes, such as an EventEmitter's, touch no device. */
function methodsOf(object: object): string[] {
  const names = new Set<string>();
  for (let each = object; each && each !== Object.prototype; each = Object.getPrototypeOf(each)) {
    if (Object.hasOwn(each, 'emit') && Object.hasOwn(each, 'addListener')) break;
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(each)))
      if (typeof value === 'function' && !HARMLESS.includes(name)) names.add(name);
  }
  return [...names];
}

function fileText(path: unknown): string {
  try {
    return contentText(readFileSync(String(path)));
  } catch {
    return '(no file)';
  }
}

const argumentText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(tapedValue(value)) ?? 'undefined');

/** Local paths are left out: they differ from run to run. */
function filesText(name: string, [first, second]: readonly unknown[]): string {
  if (name === 'upload') return `${second}\n${fileText(first)}`;
  return name === 'write' ? `${first}\n${contentText(second)}` : String(first);
}

async function download(deck: Deck, on: string, remote: unknown, local: string, live: () => unknown): Promise<void> {
  const content = await deck.call({ on, call: 'download', send: String(remote) }, async () => {
    await live();
    try {
      return readFileSync(local);
    } catch {
      // Its caller finds that out, now and in a replay.
      return undefined;
    }
  });
  if (deck.replaying && content !== undefined) writeInFolder(local, content);
}

/**
 * Gives whether the object is replayed whole, so that none of its code runs. An outlet or a file store of the user's
 * that holds a console may be a device's driver too, so there only the capability's own methods are taken.
 */
export function standIn(deck: Deck, on: string, object: object, children: readonly object[]): boolean {
  const [isPower, isFiles] = [has(object, POWER), has(object, FILES)];
  const declared: unknown = Reflect.get(object.constructor ?? {}, 'replayed');
  const whole =
    declared === true || (declared !== false && (isPower || isFiles) && !holdsConsole([object, ...children]));
  const capable = declared === false ? [] : [...(isPower ? [...POWER, 'cycle'] : []), ...(isFiles ? FILES : [])];
  for (const name of whole ? methodsOf(object) : capable.filter((each) => has(object, [each]))) {
    const method = Reflect.get(object, name) as Method;
    const value: Method = (...args) => {
      const live = (): unknown => method.apply(object, args);
      if (PAUSES.includes(name)) return deck.replaying ? undefined : live();
      if (isFiles && name === 'download') return download(deck, on, args[0], String(args[1]), live);
      const told = NOTICES.includes(name) ? [] : args;
      const send = isFiles && FILES.includes(name) ? filesText(name, args) : told.map(argumentText).join(', ');
      return deck.invoke({ on, call: name, send: send || undefined }, live);
    };
    Object.defineProperty(object, name, { value, configurable: true, writable: true });
  }
  return whole;
}
