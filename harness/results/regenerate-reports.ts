// Writes a stored run's reports again, and sends them where that is asked for.
import { quietPlugins } from '../builtins.ts';
import type { ReportedRun } from '../model/slots.ts';
import { sameName, type XmlElement } from '../model/xml-element.ts';
import { builtinReporters, closePlugins, reportersOfFilesIn } from '../plugin-loader/plugins.ts';
import { displayPath, formatProblem, InputError, throwIfErrors } from '../problems.ts';
import { mask } from '../secrets/secrets.ts';
import { Reporters } from './event-bus/reporters.ts';
import { refuseIfGoing } from './folder-owner.ts';
import { storedEvents } from './read-run.ts';
import { classNameOf, declaredFor, type StoredRun } from './stored-run.ts';

export interface ReportRequest {
  /** Built-in reporters by name, beside those that are declared or whose file is there. */
  readonly formats?: readonly string[];
  /** Also call the declared reporters that print to the terminal. */
  readonly terminal?: boolean;
  /** Also call the reporters that send the run elsewhere. */
  readonly publish?: boolean;
  /** For `${prop:…}` in the plugins' settings. */
  readonly props?: Readonly<Record<string, string>>;
  readonly verbosity?: ReportedRun['verbosity'];
  readonly signal?: AbortSignal;
  /** Gets each notice, with secrets masked. */
  onNotice?(level: 'info' | 'warn', message: string): void;
}

/** Whether every report was written, and sent if so asked. A mistake in the project affects only its own plugin. */
export async function regenerateReports({ folder, record }: StoredRun, request: ReportRequest = {}): Promise<boolean> {
  const { publish = false, formats = [], verbosity = 'quiet', signal } = request;
  if (publish) refuseIfGoing(folder);
  // A publisher's settings name secrets, which somebody who only rebuilds need not have.
  const wanted = (element: XmlElement): boolean =>
    sameName(element.name, 'reporter') && (publish || !/^\w+Publisher$/.test(classNameOf(element)));
  const { plugins, problems } = await declaredFor(record, 'near', request.props ?? {}, wanted);
  let whole = true;
  const notice = (level: 'info' | 'warn', message: string): void => {
    whole &&= level === 'info';
    request.onNotice?.(level, mask(message));
  };
  try {
    if (publish && record.start.replay !== undefined)
      throw new InputError(`${displayPath(folder)} is a replay, and is not published. Leave out --publish.`);
    if (publish) throwIfErrors(problems);
    if (publish && !plugins.reporter.some(({ publishes }) => publishes))
      throw new InputError(
        `Nothing says where to publish ${displayPath(folder)}. Declare a WebhookPublisher, UploadPublisher or MailPublisher under <plugins> in labrig.xml.`,
      );
    for (const problem of problems)
      request.onNotice?.('warn', mask(`A plugin is left out: ${formatProblem({ ...problem, warning: false })}`));
    const declared = plugins.reporter.filter(
      (each) => (publish || !each.publishes) && (!each.terminal || request.terminal),
    );
    const stale = reportersOfFilesIn(folder);
    const fallback = problems.length > 0 ? quietPlugins.reporter : [];
    const reporters = [...(await builtinReporters([...stale, ...fallback, ...formats], declared)), ...declared];
    const run = { folder, record, verbosity, signal, notice, stored: true, events: () => storedEvents(folder) };
    await new Reporters(reporters, new Set(plugins.declared), run, (message) => notice('warn', message)).finish();
  } finally {
    for (const message of await closePlugins(plugins)) notice('warn', message);
  }
  return whole;
}
