// The attributes that tests inherit from their suites, and the labels of both.

import type { Labels } from '../model/events.ts';
import { READY_HOOKS } from '../model/ready-hooks.ts';
import { ISOLATIONS } from '../model/request.ts';
import type { FoundTest } from '../model/slots.ts';
import type { CodeRef } from '../model/worker-protocol.ts';
import { childrenNamed, sameName } from '../model/xml-element.ts';
import { resolvePath } from '../paths.ts';
import { param } from '../values/param.ts';
import { type Attributes, countType, flagType, limitType, listType, shareType, wordType } from './attributes.ts';
import { isNo } from './is-no.ts';
import { withRoles } from './roles.ts';
import { open, type Scope, splitRef } from './scope.ts';
import type { Given, Inherited } from './tree.ts';

export const DEFAULT_SETTINGS: Inherited = {
  timeoutMs: 30 * 60_000,
  cleanUpMs: 2 * 60_000,
  retries: 0,
  isolation: 'run',
  resources: [],
  bind: {},
  shape: [],
  tags: [],
  dependsOn: [],
};

/** Labels are copied into several objects for each test, where even empty fields take time. */
const NO_LABELS: Labels = {};

const isolationType = param.enum(ISOLATIONS);
const tagsType = param.custom('tags', (text) => text.split(/[\s,;]+/).filter(Boolean));
const toleranceType = param.custom('threshold', (text, source) =>
  text.includes('%') ? { share: shareType.parse(text, source) } : { count: countType.parse(text, source) },
);

const union = (first: readonly string[], second: readonly string[] = []): readonly string[] =>
  second.length === 0 ? first : [...new Set([...first, ...second])];

function fixtureRef(attributes: Attributes, attribute: string): CodeRef | null | undefined {
  const text = attributes.get(attribute, wordType);
  if (text === undefined) return undefined;
  if (/^none$/i.test(text)) return null;
  if (/^[^#]+:(off|bootloader|os)$/.test(text)) return { file: READY_HOOKS, name: text };
  const { path, name } = splitRef(text);
  const at = attributes.at(attribute);
  if (name) return { file: resolvePath(path, at), name };
  return attributes.complain(
    `"${attribute}" names no export. Write file.ts#name, or "none". For the state of a board, write board:os, board:bootloader or board:off.`,
    attribute,
  );
}

/** `true` gives a plain reason, and `false` or nothing none. */
function reason(attributes: Attributes, attribute: string, plain: string): string | undefined {
  const text = attributes.label(attribute);
  return !text || isNo(text) ? undefined : /^(true|yes)$/i.test(text) ? plain : text;
}

/** The code's own options override its suites'. Its own element, read after this, overrides both. */
export function withCode(settings: Inherited, found: FoundTest): Inherited {
  const { timeoutMs, retries, alone, resources, tags, owner, skip, knownIssue } = found;
  if ((timeoutMs ?? retries ?? alone ?? resources ?? tags ?? owner ?? skip ?? knownIssue) === undefined)
    return settings;
  return {
    ...settings,
    timeoutMs: timeoutMs ?? settings.timeoutMs,
    retries: retries ?? settings.retries,
    alone: alone ?? settings.alone,
    resources: union(settings.resources, resources),
    tags: union(settings.tags, tags),
    owner: owner ?? settings.owner,
    skip: settings.skip ?? skip,
    knownIssue: knownIssue ?? settings.knownIssue,
  };
}

/** `base` with what the element says. Its `<bind>` children are added to `given`. */
export function settingsOf(attributes: Attributes, scope: Scope, base: Inherited, given: Given[] = []): Inherited {
  const { element } = attributes;
  const bind = { ...base.bind };
  for (const child of childrenNamed(element, 'bind')) {
    const binding = open(child, 'bind', scope);
    const [role, path] = [binding.get('role', wordType), binding.get('to', wordType)];
    if (role === undefined || path === undefined) continue;
    bind[role] = path;
    given.push({ kind: 'bind', name: role, at: child.at });
  }
  for (const child of childrenNamed(element, 'description')) open(child, 'description', scope);
  const resources = childrenNamed(element, 'resource').flatMap((child) => {
    const resource = open(child, 'resource', scope);
    const name = resource.convert('name', resource.valueOrText('name'), wordType);
    return name === '' ? (resource.complain('<resource> needs a name. Add name="…".') ?? []) : (name ?? []);
  });
  const always = attributes.get('alwaysRun', flagType) ?? base.alwaysRun ?? false;
  const dependsOn = (attributes.get('dependsOn', listType) ?? []).map((name) => ({
    name,
    always,
    at: attributes.at('dependsOn'),
  }));
  const [fixture, fallback] = [fixtureRef(attributes, 'fixture'), fixtureRef(attributes, 'fallback')];
  return {
    timeoutMs: attributes.get('timeout', limitType) ?? base.timeoutMs,
    cleanUpMs: attributes.get('cleanUpTimeout', limitType) ?? base.cleanUpMs,
    retries: attributes.get('retries', countType) ?? base.retries,
    isolation: attributes.get('isolation', isolationType) ?? base.isolation,
    fixture: fixture === undefined ? base.fixture : fixture,
    fallback: fallback === undefined ? base.fallback : fallback,
    tolerance: attributes.get('failureThreshold', toleranceType) ?? base.tolerance,
    alone: attributes.get('alone', flagType) ?? base.alone,
    resources: union(base.resources, resources),
    bind,
    shape: withRoles(element, scope, base.shape),
    // On <find>, `tags` chooses the tests and gives them none.
    tags: sameName(element.name, 'find') ? base.tags : union(base.tags, attributes.get('tags', tagsType)),
    owner: attributes.label('owner') ?? base.owner,
    skip: base.skip ?? reason(attributes, 'skip', 'The plan skips it.'),
    untaken: base.untaken,
    knownIssue: attributes.has('knownIssue') ? reason(attributes, 'knownIssue', 'yes') : base.knownIssue,
    // Beside a `dependsOn` it is about that one alone.
    alwaysRun: dependsOn.length > 0 ? base.alwaysRun : always || undefined,
    dependsOn: [...base.dependsOn, ...dependsOn],
  };
}

/** Those of the code, with the element's laid over them where there is one. */
export function labelsOf(attributes: Attributes | undefined, settings: Inherited, found: Labels = {}): Labels {
  const [child] = attributes ? childrenNamed(attributes.element, 'description') : [];
  const ids = union(found.ids ?? [], attributes?.get('ids', tagsType));
  const labels = {
    title: attributes?.label('title') ?? found.title,
    description: attributes?.label('description') ?? child?.text.trim().replace(/\n[ \t]+/g, '\n') ?? found.description,
    tags: settings.tags.length > 0 ? settings.tags : undefined,
    owner: settings.owner,
    ids: ids.length > 0 ? ids : undefined,
  };
  return (labels.title ?? labels.description ?? labels.tags ?? labels.owner ?? labels.ids) === undefined
    ? NO_LABELS
    : labels;
}
