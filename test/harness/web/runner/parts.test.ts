import { expect, test } from 'vitest';
import { isOff } from '../../../../harness/web/runner/plan/parts.ts';

test('a part is shown as switched off only where a run would skip it', () => {
  const values = ['', 'false', 'No', 'off', '0', ' none ', '${why:-}', 'true', 'no PoE'];
  expect(values.filter((skip) => isOff({ attributes: { skip } }))).toEqual(['true', 'no PoE']);
});
