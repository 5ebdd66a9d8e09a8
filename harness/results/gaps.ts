// What a merged run lacks. It records its source runs, so that a later merge can tell which gaps remain.
import { groupBy } from '../group-by.ts';
import type { MergedPart } from '../model/events.ts';
import type { RunRecord } from '../model/record.ts';
import { EXIT } from '../model/status.ts';
import { requestIn } from './stored-run.ts';

export function partsOf({ start, end }: RunRecord): MergedPart[] {
  const cut = !end || end.exitStatus > EXIT.incomplete;
  const { selection, rerun } = requestIn(start);
  const shard = selection?.shard?.match(/\d+/g)?.map(Number) as MergedPart['shard'];
  if (!start.parts) return [{ ids: [start.id], plan: start.name, shard, cut: cut || undefined, rerunOf: rerun?.of }];
  const parts = start.parts.map((part) => ({ ...part, ids: [...part.ids, start.id] }));
  return cut ? [...parts, { ids: [start.id], plan: start.name, cut }] : parts;
}

function missingShards(plan: string, parts: readonly MergedPart[]): string[] {
  const shards = parts.flatMap(({ shard }) => (shard ? [shard] : []));
  const present = new Set(shards.map((shard) => shard.join('/')));
  // One shard with its rerun is not meant as the whole.
  if (present.size < 2) return [];
  const lacking = [...new Set(shards.map(([, count]) => count))].map((count) =>
    Array.from({ length: Math.min(count, 1000) }, (_, index) => `${index + 1}/${count}`).filter(
      (shard) => !present.has(shard),
    ),
  );
  if (lacking.some((each) => each.length === 0)) return [];
  return lacking.flat().map((shard) => `The shard ${shard} of ${plan} is missing.`);
}

/** A sentence for each. */
export function gapsIn(parts: readonly MergedPart[]): string[] {
  const shards = [...groupBy(parts, ({ plan }) => plan)].flatMap(([plan, own]) => missingShards(plan, own));
  // An interrupted run may have had more results than its journal lists, unless a rerun has completed it.
  const redone = new Set(parts.map(({ rerunOf }) => rerunOf));
  const cut = parts.filter(({ cut, ids }) => cut && !ids.some((id) => redone.has(id)));
  return [...shards, ...cut.map(({ ids }) => `The run ${ids[0]} did not reach its end.`)];
}
