import { afterEach, expect, test, vi } from 'vitest';
import { mask } from '../../../harness/secrets/secrets.ts';
import { expand, parseTemplate } from '../../../harness/values/expand.ts';
import { project } from '../../support/project.ts';

afterEach(() => vi.unstubAllEnvs());

test('a template is split into text and variables', () => {
  expect(parseTemplate('a $${b} ${vlan}${raw:x}${n:-1}')).toEqual([
    'a ${b} ',
    { written: '${vlan}', source: undefined, name: 'vlan' },
    { written: '${raw:x}', source: 'raw', name: 'x' },
    { written: '${n:-1}', source: undefined, name: 'n', fallback: '1' },
  ]);
});

test.each([
  ['${env:LAB_HOST}:${prop:port}', 'h:22'],
  ['${env:LAB_NONE:-${prop:port}}', '22'],
  ['${env:LAB_EMPTY:-x}|${env:LAB_EMPTY}|${env:LAB_NONE:-}', 'x||'],
  ['${HOME} ${other:x} ${ $${prop:port}', '${HOME} ${other:x} ${ ${prop:port}'],
  ['${prop:tricky}', '${prop:port} $&'],
])('%s gives %s', (text, expected) => {
  vi.stubEnv('LAB_HOST', 'h');
  vi.stubEnv('LAB_EMPTY', '');
  expect(expand(text, { props: { port: '22', tricky: '${prop:port} $&' } })).toBe(expected);
});

test('a file is found from the file that names it, and loses its last line end', () => {
  const folder = project({ 'keys/a.txt': '\uFEFFone \r\n' });
  expect(expand('${file:keys\\a.txt}', { props: {}, at: { file: folder.path('x.xml'), line: 1, column: 1 } })).toBe(
    'one ',
  );
});

test('all unset variables are reported at once, with near matches', () => {
  expect(() => expand('${prop:prot} ${env:LAB_NONE} ${prop:toString}', { props: { port: '1' } })).toThrow(
    /prot is not set. Did you mean "port".*\n.*LAB_NONE is not set.*\n.*toString is not set/,
  );
});

test('a variable named like a secret is one wherever it is put', () => {
  vi.stubEnv('LAB_API_TOKEN', 'k-81724');
  expect(mask(expand('Bearer ${env:LAB_API_TOKEN}', { props: {} }))).toBe('Bearer ***');
});
