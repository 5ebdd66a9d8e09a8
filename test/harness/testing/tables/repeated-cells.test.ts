import { expect, test } from 'vitest';
import { analyze } from '../../../../harness/testing/analyzers/analyzer.ts';
import { cell } from '../../../../harness/testing/analyzers/cell.ts';

const ROUTES = `   Network          Next Hop            Metric LocPrf Weight Path
*> 10.64.1.0/24     0.0.0.0                  0         32768 i
s>i10.64.3.0/24     10.9.9.3                 0    100      0 i
* i                 10.9.9.4                 0    100      0 i
*                   10.9.9.5                 0    100      0 i`;

test.each([
  ['10.64.3.0/24', '10.9.9.4', false],
  ['10.64.3.0/24', '10.9.9.5', false],
  ['10.64.1.0/24', '10.9.9.4', true],
  ['10.64.3.0/24', '10.9.9.6', true],
])('that %s has no path by %s, where further paths leave the network blank: %s', (Network, hop, held) => {
  const absent = cell({ row: { Network, 'Next Hop': hop } }, { count: 0 });
  const other = cell({ row: { Network }, column: 'Next Hop' }, { notEquals: hop });
  for (const analyzer of [absent, other])
    expect(analyze(ROUTES, analyzer)).toMatchObject(held ? { held } : { held, inconclusive: true });
});
