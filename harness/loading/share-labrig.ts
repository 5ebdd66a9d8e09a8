// Gives the running labrig to packages that import it. Node would give them another copy, or none where labrig is
// installed globally, and a second copy has its own `Cli`, `report` and secrets.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { join } from 'node:path';
import { packageFile } from '../locations.ts';

const KEY = 'labrig.running';

function packageFolder(name: string, importer: string): string | undefined {
  const folders = createRequire(importer).resolve.paths(name) ?? [];
  const found = folders.map((folder) => join(folder, name)).find((each) => existsSync(join(each, 'package.json')));
  return found && realpathSync.native(found);
}

/** Whether this package says that it uses labrig, and would not find the copy that is running. */
export function missesRunningLabrig(specifier: string, importer: string): boolean {
  const folder = packageFolder(/^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? specifier, importer);
  const running = realpathSync.native(packageFile());
  if (!folder || folder === running) return false;
  const manifest = join(folder, 'package.json');
  return readFileSync(manifest, 'utf8').includes('labrig') && packageFolder('labrig', manifest) !== running;
}

const dataUrl = (code: string): string => `data:text/javascript,${encodeURIComponent(code)}`;

/** It starts the thread of Node's module hooks, so it is left out wherever Node finds the right copy by itself. */
export function shareLabrig(api: object): void {
  if (Symbol.for(KEY) in globalThis) return;
  Reflect.set(globalThis, Symbol.for(KEY), api);
  const url = dataUrl(`export const { ${Object.keys(api).join(', ')} } = globalThis[Symbol.for('${KEY}')];`);
  const answer = JSON.stringify({ url, shortCircuit: true });
  // Node has `register` from 20.6 on.
  Module.register?.(
    dataUrl(`export const resolve = (name, context, next) => name === 'labrig' ? ${answer} : next(name, context);`),
  );
  const load: (...args: unknown[]) => unknown = Reflect.get(Module, '_load');
  Reflect.set(Module, '_load', (...args: unknown[]) => (args[0] === 'labrig' ? api : load.apply(Module, args)));
}
