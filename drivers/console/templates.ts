// Picks the TextFSM template for a console's command, from the folder that its settings or its dialect name.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { displayPath, InputError, type Position, suggest } from '../../harness/problems.ts';
import { settingFile } from '../../harness/shipped-paths.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { commandOf, fits, loadIndex, templateOf } from '../../harness/testing/textfsm/template-index.ts';
import type { CompiledTemplate, TextFsmRow } from '../../harness/testing/textfsm/textfsm.ts';
import type { CommandResult } from './options.ts';

interface TemplateSettings {
  readonly templates?: string;
  readonly platform?: string;
}

const MOST_NEAR = 3;

/** The index of the folder that `<templates>` names, or the file that it names. Read now, so that `check` finds its mistakes. */
export function locateTemplates(written: string, at: Position | undefined): string {
  const place = settingFile(written, at);
  const index = statSync(place, { throwIfNoEntry: false })?.isFile()
    ? place
    : settingFile(join(written.trim(), 'index'), at);
  loadIndex(index, at);
  return index;
}

export function pickTemplate(
  own: TemplateSettings & { readonly host?: string },
  dialect: TemplateSettings,
  command: string,
): CompiledTemplate {
  const typed = command.trim().replace(/\s+/g, ' ');
  const folder = own.templates ?? dialect.templates;
  if (!folder) {
    throw new InputError(
      `no template for "${typed}": add <templates>FOLDER</templates> to the console or its dialect.`,
    );
  }
  const index = locateTemplates(folder, undefined);
  const all = loadIndex(index);
  const platform = own.platform || dialect.platform || '';
  const ofPlatform = all.filter((entry) => fits(entry, { Platform: platform, Vendor: platform }));
  const ofDevice = ofPlatform.filter((entry) => fits(entry, { Hostname: own.host ?? '' }));
  const found = ofDevice.find((entry) => fits(entry, { Command: typed }));
  if (found) return templateOf(found);

  const lacks = `${displayPath(index)} has no template for "${typed}"${platform && ` on ${platform}`}.`;
  if (ofPlatform.length === 0 && all.length > 0) {
    const platforms = all.flatMap(({ cells }) => cells.Platform ?? cells.Vendor ?? []);
    throw new InputError(`${lacks} Set the console's <platform>.${suggest(platform, platforms)}`);
  }
  const near = [...new Set(ofDevice.map(commandOf))].sort((a, b) => distance(typed, a) - distance(typed, b));
  const nearest = near.slice(0, MOST_NEAR).map((each) => `"${each}"`);
  throw new InputError(
    `${lacks} Add a line for it${near.length > 0 ? `, or use one of the nearest: ${nearest.join(', ')}` : ''}.`,
  );
}

/** No rows must mean an empty table, since a check for absence passes on them. */
export function rowsOfResult(
  template: CompiledTemplate,
  command: string,
  result: CommandResult,
  object: string,
): TextFsmRow[] {
  const rows = template.checkedRows(result.output);
  if (rows.length > 0 || !result.exitCode) return rows;
  throw new DeviceError('REJECTED', `${object}: "${command}" gave exit code ${result.exitCode} and no rows.`, {
    object,
  });
}
