import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sectionSplitter } from '../../../drivers/files/ssh-script-run.ts';

test('the sections between marks are the same however the stream is split', () => {
  const section = fc.string({ unit: fc.constantFrom('m', 'mar', 'ar', '\0', 'é') });
  const property = fc.property(
    fc.array(section, { minLength: 1 }),
    fc.integer({ min: 1, max: 9 }),
    (sections, step) => {
      const stream = Buffer.from(sections.join('mark'));
      const split = sectionSplitter('mark');
      const found = [];
      for (let at = 0; at < stream.length + step; at += step)
        for (const [index, bytes] of split(stream.subarray(at, at + step)))
          found[index] = [...(found[index] ?? []), ...bytes];
      expect(found.map((bytes) => String(Buffer.from(bytes)))).toEqual(sections);
    },
  );
  fc.assert(property, { seed: 1 });
});
