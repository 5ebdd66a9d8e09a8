// A board's images: the setting that names one, and their place in boot commands.
import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { currentRun, InputError, param, settingFile, suggest } from '../../harness/driver-api.ts';

export interface Image {
  readonly name: string;
  readonly file: string;
}

/** `${image:kernel}`, `${image:kernel.url}`. Any other `${…}` is the boot loader's own. */
const REFERENCE = /\$\{image:([^}]*?)(\.url)?\}/g;

export const imageSetting = param.custom('image', (written, { at, attributes = {} }): Image => {
  const { name = '' } = attributes;
  const text = written.trim();
  if (!/^[\w-]+$/.test(name)) throw new InputError('needs a name of letters, digits, - and _. Write name="kernel".');
  if (text === '') throw new InputError(`"${name}" names no file. Give its path.`);
  const own = resolve(text);
  if (currentRun().replaying) return { name, file: own };
  // The text may have come from the command line, or stand in the SUT file.
  const file = statSync(own, { throwIfNoEntry: false }) ? own : settingFile(text, at);
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) throw new InputError(`"${name}": ${own} does not exist. Build it, or correct the path.`);
  if (!found.isFile()) throw new InputError(`"${name}": ${file} is not a file. Name the image itself.`);
  if (found.size === 0) throw new InputError(`"${name}": ${file} is empty. Build it again.`);
  return { name, file };
});

export function imagesIn(command: string): string[] {
  return [...command.matchAll(REFERENCE)].map(([, name = '']) => name);
}

export function withImages(command: string, staged: ReadonlyMap<string, { name: string; url: string }>): string {
  return command.replace(
    REFERENCE,
    (all, name: string, url?: string) => staged.get(name)?.[url ? 'url' : 'name'] ?? all,
  );
}

export function imageMistakes(images: readonly Image[], commands: readonly string[]): string[] {
  const names = images.map(({ name }) => name);
  const twice = names.filter((name, index) => names.indexOf(name) < index);
  const unknown = new Set(commands.flatMap(imagesIn).filter((name) => !names.includes(name)));
  return [
    ...twice.map((name) => `it has two images named "${name}". Rename one.`),
    ...[...unknown].map(
      (name) =>
        `a <bootCommand> has \${image:${name}}, and there is no such image.${suggest(name, names) || ` Add <image name="${name}">.`}`,
    ),
  ];
}

export async function sha256Of(file: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of createReadStream(file)) hash.update(piece);
  return hash.digest('hex');
}
