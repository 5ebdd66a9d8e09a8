import { expect, test } from 'vitest';
import { benchCablingOf } from '../../../harness/sut/bench-cabling.ts';
import { loadSut } from '../../../harness/sut/sut-file.ts';
import { project } from '../../support/project.ts';

test('the devices of a bench are the ends of its cables and the objects beside them', () => {
  const lab = project({
    'sut.xml': `<sut>
      <limits><loss>0</loss></limits>
      <base><cli><class>Cli</class></cli></base>
      <routers><r1 ref="base"/><r2 ref="base"/><r3 ref="base"/></routers>
      <chassis><cli><class>Cli</class></cli><card><slot>1</slot></card></chassis>
      <pdu><class>Pdu</class></pdu>
      <up><class>Cable</class><a>routers/r1:1</a><b>chassis:1</b></up>
      <down><class>Cable</class><a>routers/r2:1</a><b>chassis/card:1</b></down>
    </sut>`,
  });
  expect(benchCablingOf(loadSut(lab.path('sut.xml'))).devices).toEqual([
    'routers/r1',
    'routers/r2',
    'routers/r3',
    'chassis',
    'chassis/card',
    'pdu',
  ]);
});
