// Splits a selection into parts that together hold each test once.
import { groupBy } from '../../harness/group-by.ts';
import { type Candidate, InputError } from '../../harness/plugin-api.ts';

export function parseShard(text: string): { readonly part: number; readonly parts: number } {
  const [part = 0, parts = 0] = (/^\s*(\d+)\s*(?:\/|of)\s*(\d+)\s*$/.exec(text) ?? []).slice(1).map(Number);
  if (part >= 1 && part <= parts) return { part, parts };
  throw new InputError(`"${text}" is not a shard. Write which of how many, counting from 1, as in --shard 2/5.`);
}

/** Sets of ids that must run together: the chosen tests, with all that they bring along or come after. */
function clustersOf(chosen: readonly Candidate[], all: readonly Candidate[]): string[][] {
  const byId = groupBy(all, ({ id }) => id);
  const needsOf = (id: string): Candidate['dependsOn'] => byId.get(id)?.flatMap(({ dependsOn }) => dependsOn) ?? [];
  const running = new Set(chosen.map(({ id }) => id));
  for (const id of running) for (const need of needsOf(id)) if (!need.always) running.add(need.id);

  const clusters = new Map([...running].map((id) => [id, [id]]));
  for (const id of running) {
    for (const need of needsOf(id)) {
      const [own = [], other = own] = [clusters.get(id), clusters.get(need.id)];
      if (own === other) continue;
      const [large, small] = own.length > other.length ? [own, other] : [other, own];
      for (const member of small) {
        large.push(member);
        clusters.set(member, large);
      }
    }
  }
  return [...new Set(clusters.values())];
}

/** The shard of each id, from 1. It depends on the plan and the selection alone, so every machine computes the same. */
export function shardsOf(chosen: readonly Candidate[], all: readonly Candidate[], parts: number): Map<string, number> {
  const results = groupBy(all, ({ id }) => id);
  const clusters = clustersOf(chosen, all).map((ids) => ({
    ids,
    size: ids.reduce((sum, id) => sum + (results.get(id)?.length ?? 0), 0),
  }));
  const loads = new Array<number>(Math.min(parts, clusters.length)).fill(0);
  const shards = new Map<string, number>();
  for (const { ids, size } of clusters.sort((a, b) => b.size - a.size)) {
    const lightest = loads.reduce((best, load, index) => (load < (loads[best] ?? 0) ? index : best), 0);
    loads[lightest] = (loads[lightest] ?? 0) + size;
    for (const id of ids) shards.set(id, lightest + 1);
  }
  return shards;
}
