// Each page gets a copy of lab/, in which its examples find the files that they name.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { loadDialect } from '../../drivers/dialects/load.ts';
import { parseModel } from '../../drivers/power/model.ts';
import { builtinDrivers, builtinPlugins } from '../../harness/builtins.ts';
import * as labrig from '../../harness/index.ts';
import { RULES } from '../../harness/plan/grammar.ts';
import { problemsOf } from '../../harness/problems.ts';
import { buildDeclared } from '../../harness/sut/declared.ts';
import { LiveBench } from '../../harness/sut/live-bench.ts';
import { loadSut } from '../../harness/sut/sut-file.ts';
import { project, repository } from '../support/project.ts';
import { objections } from '../support/xmllint.ts';
import { examplesIn, pages } from './pages.ts';
import { PLAN_FILES } from './plan-files.ts';

const CHECKED = ['ts', 'xml', 'json', 'sh', 'text', ''];
/** Examples in the languages of other systems. Only the labrig command lines in them are checked. */
const EXCEPTIONS = [
  'docs/cron-and-ci.md: crontab',
  'docs/cron-and-ci.md: groovy',
  'docs/cron-and-ci.md: yaml',
  'docs/farm.md: ini',
  'docs/programs.md: ini',
];

const lab = join(repository, 'test/docs/lab');
const root = realpathSync(mkdtempSync(join(tmpdir(), 'labrig-docs-')));

function write({ page, line, language, file }, folder, text) {
  const path = join(root, basename(page), file ?? `${folder}/line-${line}.${language}`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

beforeAll(() => {
  for (const { path, examples } of pages) {
    cpSync(lab, join(root, basename(path)), { recursive: true });
    for (const example of examples) if (example.file) write(example, '', example.code);
    for (const { code } of examples)
      for (const [, name] of code.matchAll(/\$\{env:(\w+)/g))
        vi.stubEnv(name, name === 'LABRIG_FARM' ? 'postgres://qa@127.0.0.1/farm' : 'https://127.0.0.1/x');
  }
});
afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(root, { recursive: true, force: true });
});

test('every example is of a language that is checked, or is a known exception', () => {
  const others = pages.flatMap(({ examples }) => examples.filter(({ language }) => !CHECKED.includes(language)));
  expect(others.map(({ page, language }) => `${page}: ${language}`).sort()).toEqual(EXCEPTIONS);
});

test('the examples in JSON are JSON', () => {
  for (const { at, code } of examplesIn('json')) expect(() => JSON.parse(code), at).not.toThrow();
});

test('the examples in TypeScript type-check as they would in a new project', () => {
  const imports = `import { ${Object.keys(labrig).join(', ')} } from 'labrig'; `;
  const files = examplesIn('ts').map((example) => {
    const whole = example.file || /^import /m.test(example.code);
    return { ...example, path: write(example, 'suites', `${whole ? '' : imports}${example.code}\nexport {};`) };
  });
  const { config } = ts.readConfigFile(
    join(repository, 'harness/cli/templates/project/tsconfig.template.json'),
    ts.sys.readFile,
  );
  const program = ts.createProgram([join(lab, 'globals.d.ts'), ...files.map(({ path }) => path)], {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
    types: ['node'],
    typeRoots: [join(repository, 'node_modules/@types')],
    paths: {
      labrig: [join(repository, 'harness/index.ts')],
      'labrig/vitest': [join(repository, 'harness/vitest.ts')],
      vitest: [join(repository, 'node_modules/vitest/dist/index.d.ts')],
    },
  });
  // File by file, so that labrig's own source is looked into only as far as the examples need.
  const context = ['globals.d.ts', 'drivers/switch.ts'].map((page) => ({ page, line: 1, path: join(lab, page) }));
  const mistakes = [...context, ...files].flatMap(({ page, line, path }) => {
    const source = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      ({ start, messageText }) =>
        `${page}:${line + source.getLineAndCharacterOfPosition(start).line}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );
  });
  expect(files.length).toBeGreaterThan(20);
  expect(mistakes).toEqual([]);
}, 180_000);

/** The whole document that an example in XML is, or is a part of, and the name of its root. */
function documentOf({ code }) {
  const xml = code.replaceAll('…', '');
  const [, name] = /<(\w[\w-]*)/.exec(xml);
  if (['sut', 'plan', 'labrig', 'dialect'].includes(name) || xml.startsWith('<pdu version')) return [name, xml];
  if (name === 'plugins') return ['labrig', `<labrig>${xml}</labrig>`];
  if (['finder', 'selector', 'exec-unit', 'storage', 'reporter'].includes(name))
    return ['labrig', `<labrig><plugins>${xml}</plugins></labrig>`];
  if (RULES.plan.children.includes(name)) return ['plan', `<plan name="example">${xml}</plan>`];
  if (['command', 'call', 'step', 'poll'].includes(name))
    return ['plan', `<plan name="example"><test name="example">${xml}</test></plan>`];
  const inCli = name === 'cli' ? `<dut>${xml}</dut>` : xml.includes('<class>') ? xml : `<dut><cli>${xml}</cli></dut>`;
  return ['sut', `<sut extends="lab.xml">${inCli}</sut>`];
}

const documents = (kind) =>
  examplesIn('xml').flatMap((example) => {
    const [name, text] = documentOf(example);
    return name === kind ? { at: example.at, path: write(example, kind === 'sut' ? 'sut' : '.', text) } : [];
  });

/** What `read` throws or gives, warnings too, for each document of that kind. */
async function mistakesIn(kind, read) {
  const mistakes = [];
  for (const { at, path } of documents(kind)) {
    const problems = await Promise.resolve(path).then(read).catch(problemsOf);
    mistakes.push(...(problems ?? []).map(({ message }) => `${at}: ${message}`));
  }
  expect(documents(kind)).not.toEqual([]);
  return mistakes;
}

test('the SUT files have no mistake', async () => {
  expect(await mistakesIn('sut', (path) => new LiveBench(loadSut(path)).checkAll())).toEqual([]);
});

test('the dialects have no mistake', async () => {
  expect(await mistakesIn('dialect', (path) => void loadDialect(path))).toEqual([]);
});

test('the models of PDUs have no mistake', async () => {
  expect(await mistakesIn('pdu', (path) => void parseModel(path, labrig.readXml(path)))).toEqual([]);
});

test('the plugins that are declared take their settings', async () => {
  const builtins = { ...builtinDrivers, ...builtinPlugins };
  const build = async (path) => {
    const declared = labrig.childrenNamed(labrig.readXml(path), 'plugins').flatMap(({ children }) => children);
    // This makes each one, and starts none.
    for (const element of declared) await buildDeclared({ ...element, attributes: [] }, { builtins, props: {} });
  };
  expect(await mistakesIn('labrig', build)).toEqual([]);
});

test('labrig check finds no mistake in the plans', async () => {
  // The first bench's plan is for a bench of its own, and is run.
  const plans = documents('plan').filter(({ at }) => !at.includes('first-bench'));
  const { labrig: command, write: add } = project({
    ...PLAN_FILES,
    'sut/lab.xml': readFileSync(join(lab, 'sut/lab.xml')),
  });
  const includes = plans.map(({ at, path }) => {
    const name = basename(at).replace(':', '-');
    add(`${name}.xml`, readFileSync(path));
    return `<include plan="${name}.xml" name="${name}"/>`;
  });
  add('all.xml', `<plan name="all">${includes.join('')}</plan>`);
  const { stdout, stderr } = await command('check', 'all.xml', '--sut', 'sut/bench.xml');
  expect(stderr).toBe('');
  expect(stdout).toContain('No mistakes in all.xml, sut/bench.xml.\n');
});

test.for(['plan', 'labrig'])('the examples of <%s> fit its schema', (kind, context) => {
  const paths = documents(kind).map(({ path }) => path);
  expect(objections(context, join(repository, `schemas/${kind}.xsd`), ...paths)).toBe('');
});
