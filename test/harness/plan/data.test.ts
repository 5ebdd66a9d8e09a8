import { expect, test } from 'vitest';
import { planOf, saidOf } from './support.ts';

const ROW = `import { param, test } from 'labrig';
export const row = test({ params: {
  label: param.string(), vlanId: param.int({ max: 4094 }), gain: param.number({ default: 0 }), day: param.date({ optional: true }),
} }, () => {});`;

const CLEAN = 'label,vlanId,gain\ncafé,10,1.5\n"a, ""b""",2000,-0.25\n';
const SEMICOLONS = 'label;vlanId;gain\r\ncafé;10;1,5\r\n"a, ""b""";2000;-0,25\r\n';
const SAVED = {
  'clean.csv': CLEAN,
  'semicolons.csv': SEMICOLONS,
  'bom.csv': `\uFEFF${CLEAN}`,
  'utf16.txt': Buffer.from(`\uFEFF${SEMICOLONS.replaceAll(';', '\t')}`, 'utf16le'),
  'mac.csv': CLEAN.replaceAll('\n', '\r'),
  'hint.csv': `sep=;\n${SEMICOLONS}`,
  'title.csv': `VLANs, as agreed;;\n;;\n${SEMICOLONS};;\n\n`,
  'headings.csv': 'Label , VLAN ID, GAIN,,\n\ncafé, 10 ,1.5,,\n,,,,\n"a, ""b""",2000,-0.25,,',
  'quoted.csv': '"label","vlanId","gain"\n"café","10","1,5"\n"a, ""b""","2.000","-0,25"\n',
  'rows.json':
    '[{ "Label": "café", "vlanId": 10, "gain": 1.5 }, { "label": "a, \\"b\\"", "vlanId": "2000", "gain": -0.25 },]',
  'rows.jsonl': '{"label":"café","vlanId":10,"gain":1.5}\n{"label":"a, \\"b\\"","vlanId":2000,"gain":-0.25}\n',
  'rows.ts': `export default async function* ({ params }) {
    yield { label: 'café', vlanId: Number(params.base), gain: 1.5 }; yield { label: 'a, "b"', vlanId: 2000, gain: -0.25 }; }`,
};

const over = (file, attributes = '') =>
  `<suite name="${file}"><data file="${file}" ${attributes}><test ref="row.ts#row" name="\${label}"/></data></suite>`;

test('rows give the same parameters however they were saved', async () => {
  const body = [...Object.keys(SAVED).map((file) => over(file)), over('ansi.csv', 'encoding="windows-1252"')];
  const folder = planOf(`<param name="base" value="10"/><param name="gain" value="9"/>${body.join('\n')}`, {
    ...SAVED,
    'row.ts': ROW,
    'ansi.csv': Buffer.from(SEMICOLONS, 'latin1'),
  });
  const { tests, stderr } = await folder.run('plan.xml');
  expect(stderr).toBe('');
  expect(tests.map(({ id, params }) => [id, params])).toEqual(
    [...Object.keys(SAVED), 'ansi.csv'].flatMap((file) => [
      [`${file}/café`, { label: 'café', vlanId: '10', gain: '1.5' }],
      [`${file}/a, "b"`, { label: 'a, "b"', vlanId: '2000', gain: '-0.25' }],
    ]),
  );
});

test('a cell stays text unless a number is asked for, and an empty one leaves the default', async () => {
  const folder = planOf(
    `${over('a.csv', 'dates="dmy"')}<data file="one.csv"><test ref="row.ts#row" name="one \${gain}"><param name="label" value="x"/><param name="vlanId" value="1"/></test></data>
    ${over('b.csv')}`,
    {
      'row.ts': ROW,
      'a.csv': 'label;vlanId;gain;day\n10,20;1;;01/02/2026\n007;2;1.234,5;\n',
      'b.csv': 'label,vlanId\n"two\r\nlines ${x}",3',
      'one.csv': 'Gain\n1,5\n2\n',
    },
  );
  const { tests, stderr } = await folder.run('plan.xml');
  expect(
    tests.map(({ params }) => params),
    stderr,
  ).toEqual([
    { label: '10,20', vlanId: '1', gain: '0', day: '2026-02-01' },
    { label: '007', vlanId: '2', gain: '1234.5' },
    { label: 'x', vlanId: '1', gain: '1.5' },
    { label: 'x', vlanId: '1', gain: '2' },
    { label: 'two\nlines ${x}', vlanId: '3', gain: '0' },
  ]);
});

test('a bad cell is reported at its place in the data file, with the cause', async () => {
  const files = {
    'cells.csv': 'Title\n\nlabel;VLANID;gain;day\n"two\nlines";ten;;\nb;1;1,234;\nc;1;;01/02/2026\nd;5000;;\n',
    'long.csv': 'label,vlanId\na,1\nb,1,5\n',
    'note.csv': 'label,vlanId\na,1\n# a comment\nExported today\n',
    'names.csv': 'label,vlanId\na,1\n,2\na,3\n',
    'open.csv': 'label,vlanId\na,1\n"b,2\nc,3\n',
    'twice.csv': 'label,Label\na,b\n',
    'ansi.csv': Buffer.from(CLEAN, 'latin1'),
    'bad.json': '[\n{ "label": "a", "vlanId": 1 },\n{ "label": "b", "vlanId": "x" }\n]',
    'broken.json': '[\n{ "label": "a" "vlanId": 1 }]',
    'throws.ts': 'export default () => { throw new Error("no database"); };',
    'empty.csv': 'label,vlanId\n',
  };
  const result = await planOf(
    Object.keys(files)
      .map((file) => over(file))
      .join('\n'),
    { ...files, 'row.ts': ROW },
  ).run('plan.xml');
  expect(result.stderr).toMatch(/^cells.csv:5:8: .*"ten" is not a whole number/m);
  expect(saidOf(result, 'cells.csv')).toMatchObject({
    6: expect.stringContaining('could be 1.234 or 1234'),
    7: expect.stringContaining('1 February 2026 or 2 January 2026'),
    8: expect.stringContaining('at most 4094'),
  });
  expect(saidOf(result, 'long.csv')[3]).toContain('has 3 cells');
  expect(saidOf(result, 'note.csv')).toEqual({ 4: expect.stringContaining('has no separator') });
  expect(saidOf(result, 'names.csv')[3]).toContain('is empty');
  expect(result.stderr).toContain('the rows at names.csv:2 and names.csv:4');
  expect(saidOf(result, 'open.csv')[3]).toContain('never closed');
  expect(saidOf(result, 'twice.csv')[1]).toContain('two columns');
  expect(saidOf(result, 'ansi.csv')[2]).toContain('encoding="windows-1252"');
  expect(saidOf(result, 'bad.json')[3]).toContain('"x" is not a whole number');
  expect(saidOf(result, 'broken.json')[2]).toContain('comma expected');
  expect(saidOf(result, 'throws.ts')[1]).toContain('no database');
  expect(result.stderr).toContain('empty.csv has no rows');
  expect(result.code).toBe(2);
});
