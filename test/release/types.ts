// Lists the names that the declared types offer: exports, their members, options and literal values.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { repository } from '../support/project.ts';

const ts = createRequire(import.meta.url)('typescript');
const ENTRIES = { labrig: 'harness/index.ts', 'labrig/vitest': 'harness/vitest.ts' };
const ROUTES = 'harness/web/api.ts';
const DEEPEST = 5;

function openProgram() {
  const { config } = ts.readConfigFile(join(repository, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, repository);
  const files = [...Object.values(ENTRIES), ROUTES].map((file) => join(repository, file));
  return ts.createProgram(files, options);
}

const isOurs = (node) => !node.getSourceFile().fileName.includes('node_modules');
const isInternal = (node) => ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal');
const isPublic = (symbol) =>
  !/^(#|__@|prototype$)/.test(symbol.name) &&
  (symbol.declarations ?? []).every(
    (node) => isOurs(node) && !isInternal(node) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private),
  );

/** One line for each name, as a path from its export: `Cli.run(1).timeout` is an option of the second argument. */
export function declaredNames() {
  const program = openProgram();
  const checker = program.getTypeChecker();
  const lines = new Set();
  const exportsOf = (file) => checker.getExportsOfModule(program.getSourceFile(join(repository, file)).symbol);
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exported = Object.entries(ENTRIES).flatMap(([entry, file]) =>
    exportsOf(file)
      .filter((symbol) => !symbol.declarations.some((node) => isInternal(node.parent.parent ?? node)))
      .filter((symbol) => !symbol.declarations.some((node) => isInternal(node.parent)))
      .map((symbol) => ({ path: `${entry} ${symbol.name}`, symbol: resolved(symbol) })),
  );
  const listedByName = new Set(exported.map(({ symbol }) => symbol));

  function walk(path, given, above) {
    const type = checker.getNonNullableType(given);
    if (above.length > 0 && listedByName.has(type.aliasSymbol ?? type.symbol)) return;
    if (above.length > DEEPEST || above.includes(type)) return;
    if (type.isStringLiteral()) lines.add(`${path} = ${type.value}`);
    if (type.isUnion()) for (const member of type.types) walk(path, member, above);
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return;
    if (checker.isArrayType(type) || type.symbol?.name === 'Promise')
      return walk(path, checker.getTypeArguments(type)[0], [...above, type]);
    const inside = [...above, type];
    for (const signature of type.getCallSignatures().filter(({ declaration }) => isOurs(declaration))) {
      for (const [index, parameter] of signature.parameters.entries()) {
        lines.add(`${path}(${index})`);
        walk(`${path}(${index})`, checker.getTypeOfSymbol(parameter), inside);
      }
      walk(`${path}()`, signature.getReturnType(), inside);
    }
    for (const member of type.getProperties().filter(isPublic)) {
      lines.add(`${path}.${member.name}`);
      walk(`${path}.${member.name}`, checker.getTypeOfSymbol(member), inside);
    }
  }

  for (const { path, symbol } of exported) {
    for (const [kind, flag, typeOf] of [
      ['value', ts.SymbolFlags.Value, checker.getTypeOfSymbol],
      ['type', ts.SymbolFlags.Type, checker.getDeclaredTypeOfSymbol],
    ]) {
      if (!(symbol.flags & flag)) continue;
      lines.add(`${kind} ${path}`);
      walk(`${kind} ${path}`, typeOf(symbol), []);
    }
  }
  const routes = checker.getDeclaredTypeOfSymbol(exportsOf(ROUTES).find(({ name }) => name === 'Routes'));
  for (const route of routes.getProperties()) walk(`route ${route.name} `, checker.getTypeOfSymbol(route), [routes]);
  return [...lines];
}
