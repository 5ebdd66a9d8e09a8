import { expect, onTestFinished, test, vi } from 'vitest';
import { readModelFile } from '../../../drivers/power/model-file.ts';
import { project } from '../../support/project.ts';

test("on a farm's worker, a user's model comes from the run's copy of the project", () => {
  const own = project({ 'labrig.xml': '<labrig/>', 'sut/mine.xml': '<old/>', 'sut/gone.xml': '<old/>' });
  const copy = project({ 'labrig.xml': '<labrig/>', 'sut/mine.xml': '<pdu/>' });
  vi.stubEnv('LABRIG_SHIPPED', copy.root);
  onTestFinished(() => void vi.unstubAllEnvs());
  const at = { file: own.path('sut/bench.xml'), line: 1, column: 1 };
  expect(readModelFile('./mine.xml', at).name).toBe('pdu');
  expect(() => readModelFile('./gone.xml', at)).toThrow('is not in the project that came with this run');
});
