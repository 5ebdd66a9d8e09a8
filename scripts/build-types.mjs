// Writes dist/types/: the declarations that the public names lead to, and no others. What is marked @internal is left out.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';

// An import would first scan all of the compiler for the names that it exports.
const ts = createRequire(import.meta.url)('typescript');

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const ENTRIES = ['harness/index.ts', 'harness/vitest.ts'];
/** Whose types a user's project has. */
const AT_HAND = /^(node:|vitest$)/;
const EVERYTHING = '*';

function openProgram() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const options = {
    ...ts.convertCompilerOptionsFromJson({ ...config.compilerOptions, lib: ['es2023'] }, process.cwd()).options,
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    stripInternal: true,
  };
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  // Neither a package nor what is loaded on demand may show in the public types, so no time is spent on reading them.
  const isRead = ({ text, parent }) => text.startsWith('.') && !ts.isCallExpression(parent);
  host.resolveModuleNameLiterals = (names, importer) =>
    names.map((name) => (isRead(name) ? ts.resolveModuleName(name.text, importer, options, host) : {}));
  return ts.createProgram(ENTRIES, options, host);
}

const program = openProgram();
/** By source file: its declarations, the names that are asked of it, and the statements and specifiers that stay. */
const modules = new Map();

function moduleAt(file) {
  if (!modules.has(file)) {
    let text;
    const { diagnostics } = program.emit(program.getSourceFile(file), (_, emitted) => (text = emitted));
    if (diagnostics[0])
      throw new Error(`${file}: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText, '\n')}`);
    const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
    modules.set(file, { source, asked: new Set(), kept: new Set() });
  }
  return modules.get(file);
}

const specifiersOf = (statement) => (statement.importClause?.namedBindings ?? statement.exportClause)?.elements;
const namesOf = (statement) => (statement.declarationList?.declarations ?? [statement]).map(({ name }) => name?.text);

function follow(file, specifier, name) {
  if (specifier.startsWith('.')) keep(posix.join(posix.dirname(file), specifier), name);
  else if (!AT_HAND.test(specifier)) throw new Error(`${file}: a public type needs "${specifier}", which users lack.`);
}

function keepWhatItMentions(file, node) {
  if (node.kind === ts.SyntaxKind.AnyKeyword)
    throw new Error(`${file}: "${node.parent.getText()}" is public. Type it.`);
  if (ts.isImportTypeNode(node)) follow(file, node.argument.literal.text, node.qualifier?.text ?? EVERYTHING);
  else if (ts.isIdentifier(node) && node.parent.name !== node) keep(file, node.text);
  ts.forEachChild(node, (child) => keepWhatItMentions(file, child));
}

function keep(file, name) {
  const { source, asked, kept } = moduleAt(file);
  if (asked.has(name)) return;
  asked.add(name);
  const isWanted = (each) => name === EVERYTHING || each === name;
  for (const statement of source.statements) {
    const [from, specifiers] = [statement.moduleSpecifier?.text, specifiersOf(statement)];
    if (specifiers) {
      for (const specifier of specifiers.filter((each) => isWanted(each.name.text))) {
        kept.add(statement).add(specifier);
        const original = (specifier.propertyName ?? specifier.name).text;
        if (from) follow(file, from, original);
        else keep(file, original);
      }
    } else if (from) {
      const { name: whole } = statement.importClause?.namedBindings ?? statement.importClause ?? {};
      if (whole && !isWanted(whole.text)) continue;
      kept.add(statement);
      follow(file, from, whole ? EVERYTHING : name);
    } else if (namesOf(statement).some(isWanted)) {
      kept.add(statement);
      keepWhatItMentions(file, statement);
    }
  }
}

function textOf({ source, kept }) {
  const statements = source.statements.filter((statement) => kept.has(statement));
  const texts = statements.map((statement) => {
    const names = specifiersOf(statement)?.flatMap((each) => (kept.has(each) ? each.getText() : []));
    return names ? `\n${statement.getText().replace(/{.*}/s, `{ ${names.join(', ')} }`)}` : statement.getFullText();
  });
  return `${texts.join('').trim()}\nexport {};\n`.replace(/((?:from |import\()['"]\.[^'"]*)\.ts(?=['"])/g, '$1.js');
}

for (const entry of ENTRIES) keep(entry, EVERYTHING);
rmSync('dist/types', { recursive: true, force: true });
for (const [file, module] of modules) {
  mkdirSync(posix.dirname(`dist/types/${file}`), { recursive: true });
  writeFileSync(`dist/types/${file.replace(/\.ts$/, '.d.ts')}`, textOf(module));
}
