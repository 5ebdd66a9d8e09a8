// XPath on XML that a device printed.
import { messageOf } from '../../message-of.ts';
import { numbering } from '../../xml/document-order.ts';
import { xmldom, xpath as xpathLibrary } from '../../xml/libraries.ts';
import type { Place } from '../excerpt.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import type { Analyzer } from './analyzer.ts';
import {
  analyzerOf,
  type Condition,
  conditionOf,
  given,
  type Optional,
  type Picked,
  type Wanted,
} from './condition.ts';
import { needText } from './text.ts';

export type Variables = Readonly<Record<string, string | number>>;

/** The part of the library that its types leave out. */
interface Compiled {
  evaluate(options: object): { toUnsortedArray?(): Node[]; stringValue(): string; booleanValue(): boolean };
}

type Located = Node & { readonly lineNumber?: number; readonly columnNumber?: number };

interface Parsed {
  readonly document: Document;
  readonly order: Map<Node, number>;
  /** The namespaces that each prefix stands for. */
  readonly prefixes: Map<string, Set<string>>;
  /** The offset in the output of each line of the XML. */
  readonly lines: readonly number[];
}

function survey(document: Document): Pick<Parsed, 'order' | 'prefixes'> {
  const order = new Map<Node, number>();
  const prefixes = new Map<string, Set<string>>();
  const numbered = numbering(order);
  for (const stack: Node[] = [document]; stack.length > 0; ) {
    const node = stack.pop() as Node;
    for (const each of [node, ...Array.from((node as Element).attributes ?? [])]) {
      const { prefix, namespaceURI } = numbered(each) as Element;
      if (prefix && namespaceURI) prefixes.set(prefix, (prefixes.get(prefix) ?? new Set<string>()).add(namespaceURI));
    }
    for (let child = node.lastChild; child; child = child.previousSibling) stack.push(child);
  }
  return { order, prefixes };
}

/** A console puts lines of its own around the XML, and NETCONF an end mark after it. */
function parse(text: string): Parsed | string {
  const start = text.search(/(?<=^[ \t\ufeff]*)<[?!a-zA-Z_]/m);
  if (start < 0) return 'the output holds no XML';
  if (/<\/[\w:.-]+>|\/>/.test(text.slice(0, start)))
    return 'it cannot tell: some of the XML starts in the middle of a line';
  const body = text.slice(start).replace(/]]>]]>\s*$/, '');
  const xml = body.slice(0, body.lastIndexOf('>') + 1);
  const lines = [start, ...Array.from(xml.matchAll(/\n/g), (match) => start + match.index + 1)];
  let mistake: string | undefined;
  const onError = (level: string, message: string): void => {
    if (level !== 'warning' || !message.includes('replacement character')) mistake ??= message;
  };
  try {
    const document = new (xmldom().DOMParser)({ onError }).parseFromString(xml, 'text/xml') as unknown as Document;
    if (mistake === undefined) return { document, lines, ...survey(document) };
  } catch (error) {
    mistake ??= messageOf(error);
  }
  return `the output is not well-formed XML: ${mistake.split('\n')[0]}`;
}

function pickedOf(node: Located, { lines }: Parsed, output: string): Picked {
  const text = (node.textContent ?? node.nodeValue ?? '').trim();
  const start = (lines[(node.lineNumber ?? 1) - 1] ?? 0) + (node.columnNumber ?? 1) - 1;
  const inner = output.indexOf('>', start) + 1;
  const within = node.nodeType === 1 && text !== '' ? output.slice(inner, inner + text.length + 200).indexOf(text) : -1;
  const place: Place =
    within < 0 ? { start, end: Math.max(start, inner) } : { start: inner + within, end: inner + within + text.length };
  return { text, place };
}

function compile(expression: string): Compiled {
  try {
    return (xpathLibrary() as unknown as { parse(text: string): Compiled }).parse(expression);
  } catch {
    throw new TypeError(`${show(expression, BRIEF)} is not XPath 1.0. Check its brackets and quotes.`);
  }
}

/** Some devices put line ends around each text, so that `[name='x']` misses it. Gives whether there were any. */
function trimTexts({ order }: Parsed): boolean {
  const padded = [...order.keys()].filter((node) => node.nodeType === 3 && /^\s+\S|\S\s+$/.test(node.nodeValue ?? ''));
  for (const node of padded) node.textContent = node.nodeValue?.trim() ?? '';
  return padded.length > 0;
}

/** A NETCONF reply with an error in it lacks what was asked for, whether or not the device has it. */
function isErrorReply({ order }: Parsed): boolean {
  const isWarning = (node: Node): boolean =>
    Array.from(node.childNodes).some(
      (child) => child.nodeName.endsWith('error-severity') && child.textContent?.trim() === 'warning',
    );
  return [...order.keys()].some((node) => (node as Element).localName === 'rpc-error' && !isWarning(node));
}

/** A function that gives `''` or 0 for no nodes, around a path. */
const OF_NODES = /^\s*(string|normalize-space|sum|count)\s*\(((?:[^()]|\([^()]*\))+)\)\s*$/;

/** The nodes or the value that an XPath gives. A name with no prefix matches in any namespace. */
export function xpath(
  expression: string,
  ...rest: Optional<Wanted | (Condition & { readonly variables?: Variables })>
): Analyzer {
  const compiled = compile(needText('The XPath', expression));
  const wanted = given(rest);
  const { variables = {}, ...others } = Object(wanted) as Condition & { readonly variables?: Variables };
  const condition = conditionOf('variables' in Object(wanted) ? others : wanted);
  for (const [name, value] of Object.entries(variables))
    if (value === undefined || value === null || Number.isNaN(value)) needText(`The variable ${name}`, value);
  const known = Object.entries(variables).map(([name, value]) => `$${name} = ${show(value, BRIEF)}`);
  const subject = `XPath ${expression}${known.length > 0 ? ` (${known.join(', ')})` : ''}`;

  const [, aggregate, path = expression] = OF_NODES.exec(expression) ?? [];

  const valuesIn = (parsed: Parsed, text: string): Picked[] | string => {
    const namespaces = (prefix: string): string | undefined => {
      const [first, second] = parsed.prefixes.get(prefix) ?? [];
      if (second) throw new Error(`the prefix ${prefix} stands for several namespaces. Leave it out.`);
      return first;
    };
    const evaluate = (what: Compiled): ReturnType<Compiled['evaluate']> =>
      what.evaluate({ node: parsed.document, variables, namespaces, allowAnyNamespaceForNoPrefix: true });
    const nodesAt = (other: string): Node[] | undefined => evaluate(compile(other)).toUnsortedArray?.();
    const result = evaluate(compiled);
    const nodes = result.toUnsortedArray?.().sort((a, b) => (parsed.order.get(a) ?? 0) - (parsed.order.get(b) ?? 0));
    if (nodes?.length) return nodes.map((node) => pickedOf(node, parsed, text));
    if (!/error|\bok\b/.test(expression) && isErrorReply(parsed)) return 'it cannot tell: the output is an rpc-error';
    if (nodes || (aggregate && nodesAt(path)?.length === 0)) {
      const [deeper] = (/^\s*\/?[\w:-]+(?:[/[]|\s*$)/.test(path) && nodesAt(path.replace(/^\s*\/?/, '//'))) || [];
      const doubt = 'the path matches further down, but not from the root. Start it with //';
      if (deeper) return [{ ...pickedOf(deeper, parsed, text), doubt }];
      if (nodes || (aggregate !== 'count' && condition.equals !== '')) return [];
    }
    // With no condition, an expression such as `count(//alarm) = 0` is itself the question.
    const bare = Object.keys(condition).every((key) => key === 'ignoreCase');
    return bare && !result.booleanValue() ? [] : [{ text: result.stringValue() }];
  };

  const pick = ({ text }: { readonly text: string }): Picked[] | string => {
    const parsed = parse(text);
    if (typeof parsed === 'string') return parsed;
    try {
      const values = valuesIn(parsed, text);
      if (typeof values === 'string' || !expression.includes('=') || !trimTexts(parsed)) return values;
      const trimmed = valuesIn(parsed, text);
      const texts = (list: readonly Picked[]): string =>
        JSON.stringify(list.map((each) => each.text.replace(/\s/g, '')));
      if (typeof trimmed !== 'string' && texts(trimmed) === texts(values)) return values;
      return 'it cannot tell: space around a text changes the result. Compare with normalize-space(…)';
    } catch (error) {
      return `it cannot be applied: ${messageOf(error)}`;
    }
  };
  return analyzerOf({ subject, exists: `${subject} finds something`, pick }, condition);
}
