// Selects by what the command line asks for.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import {
  type Candidate,
  displayPath,
  InputError,
  type SelectContext,
  type Selector,
  suggest,
  tagExpression,
} from '../../harness/plugin-api.ts';
import { names, type Pattern, patternsIn, TestIndex } from './patterns.ts';
import { parseShard, shardsOf } from './shards.ts';

const quoted = ({ text, at }: Pattern): string => `"${text}"${at ? ` (${displayPath(at.file)}:${at.line})` : ''}`;

function patternsOf(texts: readonly string[] = [], files: readonly string[] = []): Pattern[] {
  return [...texts.map((text) => ({ text })), ...files.flatMap((file) => patternsIn(resolve(file)))];
}

function noMatch({ text }: Pattern, tests: readonly Candidate[]): string {
  const near = suggest(
    text,
    tests.flatMap(({ id, name, suites }) => [name, id, ...suites]),
  );
  const remedy = near.includes('Did you mean') ? near : ` Give a whole name, or write "*${text}*" for a part of one.`;
  return `No test or suite matches "${text}".${text.includes('*') ? ' "labrig list" shows their names.' : remedy}`;
}

/** The ids of these tests, and of all that they bring along. */
function broughtAlong(kept: readonly Candidate[], tests: readonly Candidate[]): Set<string> {
  const byId = new Map(tests.map((test) => [test.id, test]));
  const ids = new Set(kept.map(({ id }) => id));
  for (const id of ids) for (const need of byId.get(id)?.dependsOn ?? []) if (!need.always) ids.add(need.id);
  return ids;
}

/** Excluding a test keeps it from running, so what would bring it along goes too. */
function withDependents(excluded: Map<string, string>, tests: readonly Candidate[]): Map<string, string> {
  for (let size = 0; size < excluded.size; ) {
    size = excluded.size;
    for (const { id, dependsOn } of tests) {
      const lost = dependsOn.find((need) => !need.always && excluded.has(need.id));
      if (lost && !excluded.has(id)) excluded.set(id, `it depends on "${lost.id}", which is excluded`);
    }
  }
  return excluded;
}

/** By a hash of each id, so that a part of the tests keeps the order that it had among all, and repetitions keep theirs. */
function shuffled(tests: readonly Candidate[], seed: number): Candidate[] {
  return tests
    .map((test) => ({ test, rank: createHash('sha256').update(`${seed}\0${test.id}`).digest().readUIntBE(0, 6) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ test }) => test);
}

export class StandardSelector implements Selector {
  select(tests: readonly Candidate[], { selection, seed, explain, warn }: SelectContext): Candidate[] {
    const { tags, from, includeFiles = [] } = selection;
    const shard = selection.shard === undefined ? undefined : parseShard(selection.shard);
    const tagged = tags === undefined ? undefined : tagExpression(tags);
    for (const message of tagged?.unknownAmong(tests.flatMap((test) => test.tags)) ?? []) warn(message);
    let index: TestIndex | undefined;
    const matching = (pattern: Pattern): Candidate[] => {
      index ??= new TestIndex(tests);
      return index.matching(pattern);
    };
    const matches = (patterns: readonly Pattern[]): (readonly [Candidate, Pattern])[] =>
      patterns.flatMap((pattern) => {
        const found = matching(pattern);
        if (found.length === 0) warn(noMatch(pattern, tests), pattern.at);
        return found.map((test) => [test, pattern] as const);
      });

    const ids = new Set(selection.ids);
    const byName = (selection.names?.length ?? 0) + includeFiles.length + ids.size > 0;
    const listed = patternsOf(selection.names, includeFiles);
    for (const file of includeFiles.filter((each) => !listed.some(({ at }) => at?.file === resolve(each))))
      warn(`${displayPath(resolve(file))} lists no test. Write one name on each line.`);
    const matched = matches(listed);
    const included = new Map(matched.filter(([test, pattern]) => !test.manual || names(pattern, test)));
    const unmet = new Set(ids);
    for (const test of ids.size > 0 ? tests : []) {
      const around = test.manual ? [] : test.suites.map((_, depth) => test.suites.slice(0, depth + 1).join('/'));
      const text = [test.id, ...around].find((id) => ids.has(id));
      if (text !== undefined) included.set(test, { text });
      for (const id of [test.id, ...around]) unmet.delete(id);
    }
    for (const id of unmet) warn(`No test or suite has the id "${id}". The plan may have changed since it was chosen.`);
    const unwanted = matches(patternsOf(selection.excludes, selection.excludeFiles));
    const excluded = withDependents(
      new Map(unwanted.map(([{ id }, pattern]) => [id, `excluded by ${quoted(pattern)}`])),
      tests,
    );
    const starts = new Set(from === undefined ? tests.slice(0, 1) : matching({ text: from }));
    if (from !== undefined && starts.size === 0) throw new InputError(`--from: ${noMatch({ text: from }, tests)}`);
    const first = tests.findIndex((test) => starts.has(test));

    const whyOut = (test: Candidate, position: number): string | undefined => {
      if (test.manual && !included.has(test)) return 'it is manual, and not named';
      if (byName && !included.has(test)) return 'its name is not among those asked for';
      if (tagged && !tagged(test.tags)) return `its tags do not fit "${tags}"`;
      return excluded.get(test.id) ?? (position < first ? `it comes before "${from}"` : undefined);
    };
    let kept = tests.filter((test, position) => {
      const [out, pattern] = [whyOut(test, position), included.get(test)];
      if (out === undefined && !pattern && !tagged) return true;
      const whyIn = [pattern && `it matches ${quoted(pattern)}`, tagged && `its tags fit "${tags}"`];
      const reason = out ?? whyIn.filter(Boolean).join('; ');
      if (reason !== '') explain(test, reason);
      return out === undefined;
    });
    // A test that --exclude or --from leaves out was named for that.
    const running = broughtAlong(matched.length > 0 ? kept : [], matched.length > 0 ? tests : []);
    const settled = new Set(
      matched.flatMap(([{ id }, pattern]) => (running.has(id) || excluded.has(id) ? pattern : [])),
    );
    for (const [test, pattern] of matched) {
      const out = settled.has(pattern) ? undefined : whyOut(test, first);
      if (out === undefined) continue;
      warn(`"${pattern.text}" selects nothing. It matches "${test.id}", but ${out}.`, pattern.at);
      settled.add(pattern);
    }
    if (shard) {
      const shards = shardsOf(kept, tests, shard.parts);
      kept = kept.filter((test) => {
        const own = shards.get(test.id);
        if (own !== shard.part) explain(test, `it is in shard ${own}/${shard.parts}`);
        return own === shard.part;
      });
    }
    return selection.shuffle ? shuffled(kept, seed) : kept;
  }
}
