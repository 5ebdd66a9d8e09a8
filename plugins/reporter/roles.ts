// Which object played which role, as text.
import type { RunRecord, TestResult } from '../../harness/plugin-api.ts';

/** Those of its last attempt. A cable is given with its ends: `cables/primary (r1:eth3 to r2:eth1)`. */
export function rolesOf({ attempts, bench = '' }: TestResult, record: RunRecord): [role: string, player: string][] {
  const last = attempts.at(-1);
  if (!last?.roles) return [];
  const cables = record.cabling.get(last.bench ?? bench)?.cables;
  return Object.entries(last.roles).map(([role, path]) => {
    const cable = cables?.find((each) => each.path === path);
    return [role, cable ? `${path} (${cable.a.path}:${cable.a.port} to ${cable.b.path}:${cable.b.port})` : path];
  });
}
