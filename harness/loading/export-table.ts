// Makes esbuild's table of exports cheap, which a file of 10,000 tests feels. Every line stays in its place.

const COPY = /^module\.exports = __toCommonJS\((stdin_exports)\);$/m;
const TABLE = /^__export\(stdin_exports, \{\n([\s\S]*?)\n\}\);$/m;
const ROW = /^ {2}([\w$]+): \(\) => ([\w$.]+),?$/;
const MANY = 200;

/** One function serves all the getters, where V8 would otherwise compile one for each. */
function withOneGetter(table: string, rows: string): string {
  const exports = rows.split('\n').map((row) => ROW.exec(row));
  if (exports.length < MANY || exports.includes(null)) return table;
  return [
    '((get, names) => names.split(" ").forEach((name, n) => __defProp(stdin_exports, name, { get: () => get(n), enumerable: true })))((__labrigRow) => { switch (__labrigRow) {',
    ...exports.map((row, n) => `case ${n}: return ${row?.[2]};`),
    `} }, "${exports.map((row) => row?.[1]).join(' ')}");`,
  ].join('\n');
}

/** `code` is esbuild's CommonJS output. */
export function withCheapExports(code: string): string {
  if (code.includes('  __esModule: () =>')) return code;
  // esbuild would copy the table, getter by getter.
  return code
    .replace(COPY, 'module.exports = __defProp($1, "__esModule", { value: true });')
    .replace(TABLE, withOneGetter);
}
