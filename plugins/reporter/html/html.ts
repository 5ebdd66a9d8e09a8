// Writes index.html: now and then while the run goes on, and at its end.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ReportedRun, Reporter, RunEvent } from '../../../harness/plugin-api.ts';
import { titleOf } from '../outcome.ts';
import { writeReport } from '../report-file.ts';
import { html } from './markup.ts';
import { Page, top } from './page.ts';

const FILE = 'index.html';
const FIRST_MS = 1500;
const MS_PER_RESULT = 0.2;
const OFTEN_MS = 3000;
/** It is written this often with no change too, so that a reader can tell a quiet run from a dead one. */
const HEARTBEAT_MS = 30_000;
/** A pause is this many times as long as the last writing took, and long enough to spare the disk. */
const PAUSE_FACTOR = 50;
const CHARACTERS_PER_MS = 200;

/** What stands there until the first real page, which a short run never pays for. */
function placeholder(name: string): string {
  const body = html`<h1>INCOMPLETE ${name}</h1>
<p>The run has not ended: it has only just begun, or it was killed then.
<code>labrig report DIR</code> shows all that it has recorded.</p>`;
  return `${top(`INCOMPLETE: ${name}`)}<meta http-equiv="refresh" content="2">\n</head>\n<body>${body.text}</body>\n</html>\n`;
}

export class HtmlReporter implements Reporter {
  /** Fed with the live events. Absent for a stored run, and after a fault: `finish` then reads them back. */
  #page: Page | undefined;
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> | undefined;
  #finishing = false;
  #news = true;
  #written = 0;
  #pause = OFTEN_MS;

  start(run: ReportedRun): void | Promise<void> {
    try {
      writeFileSync(join(run.folder, FILE), placeholder(titleOf(run.record)));
    } catch {
      // `finish` describes a folder that cannot be written.
    }
    if (run.record.size > 0) return this.#resume(run);
    this.#follow(run, new Page(run));
  }

  onEvent(event: RunEvent): void {
    this.#news = true;
    try {
      this.#page?.add(event);
    } catch {
      this.#page = undefined;
    }
  }

  async finish(run: ReportedRun): Promise<void> {
    this.#finishing = true;
    clearTimeout(this.#timer);
    await this.#writing;
    const page = this.#page ?? new Page(run);
    if (!this.#page) for await (const event of run.events()) page.add(event);
    this.#page = undefined;
    await writeReport(join(run.folder, FILE), page.render());
    // A run that has not ended may still be writing its own parts.
    if (run.record.end) page.parts.removeOthers();
  }

  async #resume(run: ReportedRun): Promise<void> {
    const cut = run.record.lastTime;
    const page = new Page(run);
    for await (const event of run.events()) {
      // From here on the events come live.
      if (event.type === 'run-resume' && event.time >= cut) break;
      page.add(event);
    }
    this.#follow(run, page);
  }

  #follow(run: ReportedRun, page: Page): void {
    this.#page = page;
    const began = performance.now();
    const after = (ms: number): void => {
      if (this.#finishing) return;
      this.#timer = setTimeout(() => {
        // The results are announced after the start, so only now is it known how much work the first page is.
        const early = began + FIRST_MS + run.record.size * MS_PER_RESULT - performance.now();
        if (early > 0) return after(early);
        // A page that could not be written now is tried again, and at the end.
        this.#writing = this.#refresh(run)
          .catch(() => {})
          .then(() => after(this.#pause));
      }, ms).unref();
    };
    after(FIRST_MS);
  }

  async #refresh(run: ReportedRun): Promise<void> {
    const time = Date.now();
    if (!this.#page || (!this.#news && time - this.#written < HEARTBEAT_MS)) return;
    this.#news = false;
    this.#written = time;
    const texts = this.#page.render({ time, withinMs: 3 * (HEARTBEAT_MS + this.#pause) });
    const size = texts.reduce((sum, text) => sum + text.length, 0);
    this.#pause = Math.min(
      2 * HEARTBEAT_MS,
      Math.max(OFTEN_MS, PAUSE_FACTOR * (Date.now() - time), size / CHARACTERS_PER_MS),
    );
    await writeReport(join(run.folder, FILE), texts);
  }
}
