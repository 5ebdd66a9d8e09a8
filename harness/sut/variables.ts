// Fills in the variables of a tree whose refs are resolved, and registers the secrets that it holds.
import { win32 } from 'node:path';
import { cached } from '../cached.ts';
import { isLeaf, type LiveValue, type SutNode } from '../model/sut-node.ts';
import type { SutValues } from '../model/test-context.ts';
import { InputError, type Position, type Problem } from '../problems.ts';
import { addNamedValue, isSecretName, standInFor } from '../secrets/secrets.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import { expand, expandParts, parseTemplate, registerParts, type Variable } from '../values/expand.ts';
import { LIMITS, MEGABYTES } from '../xml/limits.ts';
import { exists, findValue } from './find.ts';
import { isCount, isMarked, markOf, registerSecrets } from './secret-nodes.ts';

function liveValue({ name, written }: Variable, at: Position): LiveValue {
  const slash = name.lastIndexOf('/');
  if (slash > 0) return { object: name.slice(0, slash), property: name.slice(slash + 1) };
  throw new InputError(`${written} needs an object and its property. Write \${live:sim/sshPort}.`, at);
}

/** A shell's spelling stays as written, and as a password it would count towards a lock-out. */
function shellSpelling({ name, text, at }: SutNode): Problem[] {
  const variable = /^\s*\$(?:\{([A-Z_][A-Z\d_]*)\}|([A-Z_][A-Z\d_]*))\s*$/.exec(text)?.slice(1).join('');
  if (!variable || process.env[variable] === undefined || !/^(host|user)$|pass|token|community/i.test(name)) return [];
  return [
    {
      message: `<${name}> is taken as written. For the environment variable, write \${env:${variable}}.`,
      at,
      warning: true,
    },
  ];
}

/** A replay logs in nowhere, so it runs without the lab's passwords. Any other variable may decide what a test does. */
function withStandIn(part: string | Variable, node: SutNode): string | Variable {
  if (typeof part === 'string' || !/^(env|file|prop)$/.test(part.source ?? '') || part.fallback !== undefined)
    return part;
  const name = win32.basename(part.name);
  // `<tokenCount>` only sounds like one.
  const isSecret =
    (isMarked(node) || (isSecretName(name) && markOf(node) !== false)) && !isCount({ name: node.name, text: '0' });
  return isSecret ? { ...part, fallback: standInFor(name) } : part;
}

interface FillOptions {
  /** A tree that is no SUT file, such as a plugin's, has no `${sut:…}` or `${live:…}`. */
  readonly isSut?: boolean;
  readonly replaying?: boolean;
}

export function fillVariables(
  root: SutNode,
  props: Readonly<Record<string, string>>,
  { isSut = true, replaying = false }: FillOptions = {},
): SutNode {
  const done = new Map<SutNode, SutNode>();
  const trail: SutNode[] = [];
  let characters = 0;

  const sut: SutValues = {
    has: (path) => exists(root, path),
    value: (path) =>
      findValue(root, path, (node) => {
        const filled = fill(node);
        if (filled.live)
          throw new InputError(`${path} is known only once its object is built. Repeat its \${live:…} here.`);
        return filled;
      }),
  };

  function fillOwn(node: SutNode): SutNode {
    if (trail.includes(node)) {
      const cycle = [...trail.slice(trail.indexOf(node)), node].map(({ name, at }) => `<${name}> (line ${at.line})`);
      throw new InputError(`Variables form a cycle: ${cycle.join(' -> ')}. Give one of them a value.`, node.at);
    }
    if (trail.length > LIMITS.chain)
      throw new InputError(`Variables chain deeper than the limit of ${LIMITS.chain}. Name the value itself.`, node.at);
    const problems: Problem[] = [...node.problems, ...shellSpelling(node)];
    const context = { props, sut: isSut ? sut : undefined };
    trail.push(node);
    const attributes = node.attributes.map((each) => {
      if (/^(ref|description)$/i.test(each.name)) return each;
      const value = tryOrCollect(problems, each.at, () => expand(each.value, { ...context, at: each.at }));
      return { ...each, value: value ?? each.value };
    });
    const value = tryOrCollect(problems, node.at, (): Pick<SutNode, 'text' | 'live'> => {
      const parts = parseTemplate(node.text).map((part) => (replaying ? withStandIn(part, node) : part));
      const texts = expandParts(parts, { ...context, at: node.at });
      // A setting that is only another name for a secret holds one too.
      if (markOf(node) !== false && !registerParts(parts, texts)) addNamedValue(node.name, texts.join(''), true);
      const live = parts.map((part, index) =>
        typeof part !== 'string' && part.source === 'live' && isSut ? liveValue(part, node.at) : (texts[index] ?? ''),
      );
      return { text: texts.join(''), ...(live.some((part) => typeof part !== 'string') && { live }) };
    });
    trail.pop();
    characters += (value ?? node).text.length;
    if (characters > LIMITS.bytes)
      throw new InputError(`Variables expand past the limit of ${MEGABYTES}. Repeat less of them.`, node.at);
    return { ...node, ...value, attributes, problems };
  }

  /** Refs that add nothing share their target's very list of children. */
  const lists = new Map<readonly SutNode[], readonly SutNode[]>();
  function fillChildren(children: readonly SutNode[]): readonly SutNode[] {
    return cached(lists, children, () => {
      const filled = children.map(fill);
      return filled.every((child, index) => child === children[index]) ? children : filled;
    });
  }

  function fill(node: SutNode): SutNode {
    const hasVariables = node.text.includes('$') || node.attributes.some(({ value }) => value.includes('${'));
    let filled = hasVariables ? done.get(node) : undefined;
    if (filled) return filled;
    filled = hasVariables ? fillOwn(node) : node;
    const children = isLeaf(node) ? node.children : fillChildren(node.children);
    if (children !== node.children) filled = { ...filled, children };
    if (hasVariables) done.set(node, filled);
    registerSecrets(filled);
    return filled;
  }

  return fill(root);
}
