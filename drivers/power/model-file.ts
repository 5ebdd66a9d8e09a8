// Finds a PDU's model by name or path.

import { existsSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError, readXml, suggest, type XmlElement } from '../../harness/driver-api.ts';
// biome-ignore lint/style/noRestrictedImports: the built-in models are files of labrig's own package.
import { packageFile } from '../../harness/locations.ts';
import { resolvePath } from '../../harness/paths.ts';
// biome-ignore lint/style/noRestrictedImports: on a farm, a user's model must come from the run's copy of the project.
import { refuseIfNotShipped, shippedPath } from '../../harness/shipped-paths.ts';

const FOLDER = ['drivers', 'power', 'models'];

export const builtInModels = (): string[] => readdirSync(packageFile(...FOLDER)).map((file) => basename(file, '.xml'));

/** `at` is where the model was named. */
export function readModelFile(name: string, at?: XmlElement['at']): XmlElement {
  const builtIn = builtInModels();
  if (builtIn.includes(name.toLowerCase())) return readXml(packageFile(...FOLDER, `${name.toLowerCase()}.xml`));
  const own = resolvePath(name, at);
  const file = at ? shippedPath(own, at.file) : own;
  if (!/[./\\]/.test(name) && !(name && existsSync(file))) {
    const [maker = ''] = name.toLowerCase().split(/[^a-z]/);
    const ofMaker = builtIn.filter((each) => each.split('-')[0] === maker);
    const near = suggest(name, ofMaker.length > 0 ? ofMaker : builtIn);
    const remedy = near.endsWith('…') ? ` Use one of: ${builtIn.join(', ')}.` : near;
    throw new InputError(`"${name}" is no built-in model and no file.${remedy}`, at);
  }
  refuseIfNotShipped(file);
  return readXml(file, at);
}
