// Finds a PDU's model by name or path.

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError, readXml, settingFile, suggest, type XmlElement } from '../../harness/driver-api.ts';
import { packageFile } from '../../harness/locations.ts';

const FOLDER = ['drivers', 'power', 'models'];

export const builtInModels = (): string[] => readdirSync(packageFile(...FOLDER)).map((file) => basename(file, '.xml'));

/** `at` is where the model was named. */
export function readModelFile(name: string, at?: XmlElement['at']): XmlElement {
  const builtIn = builtInModels();
  if (builtIn.includes(name.toLowerCase())) return readXml(packageFile(...FOLDER, `${name.toLowerCase()}.xml`));
  if (!/[./\\]/.test(name) && !(name && at && existsSync(join(dirname(at.file), name)))) {
    const [maker = ''] = name.toLowerCase().split(/[^a-z]/);
    const ofMaker = builtIn.filter((each) => each.split('-')[0] === maker);
    const near = suggest(name, ofMaker.length > 0 ? ofMaker : builtIn);
    const remedy = near.endsWith('…') ? ` Use one of: ${builtIn.join(', ')}.` : near;
    throw new InputError(`"${name}" is no built-in model and no file.${remedy}`, at);
  }
  return readXml(settingFile(name, at), at);
}
