// A plan or bench that is being edited: the file as it was opened, and the edits since.
import type { Draft, DraftRequest, Edit } from '../../api.ts';
import { call, type Refusal, refusalOf } from '../client.ts';

const CHANGED_ON_DISK = 409;

/** What an edit gives a value to. Undefined for one that changes the file's shape. */
function targetOf(edit: Edit | undefined): string | undefined {
  if (edit?.op === 'source') return edit.op;
  return edit && 'value' in edit ? JSON.stringify({ ...edit, value: undefined }) : undefined;
}

export class OpenFile {
  readonly file: string;
  readonly kind: Draft['kind'];
  /** As it is on disk. */
  base: Draft | undefined;
  /** With the edits that the server has seen. */
  draft: Draft | undefined;
  edits: readonly Edit[] = [];
  undone: readonly Edit[] = [];
  error: Refusal | undefined;
  /** Set while a change on disk awaits a decision: the text that both sides began with. */
  original: string | undefined;
  /** A secret was typed that the change on disk has cost. */
  lostSecret = false;
  /** Goes up when the draft changes other than by typing, so that inputs forget what was typed. */
  epoch = 0;
  #reshapes = 0;
  readonly #changed: () => void;
  readonly #secrets = new WeakSet<Edit>();
  #seen = this.edits;
  #queue = Promise.resolve();

  constructor(file: string, kind: Draft['kind'], changed: () => void) {
    this.file = file;
    this.kind = kind;
    this.#changed = changed;
  }

  get dirty(): boolean {
    if (this.edits.length === 0) return false;
    const hidden = this.edits.some((edit) => this.#secrets.has(edit) || edit.op === 'source');
    return hidden || this.edits !== this.#seen || this.draft?.text !== this.base?.text;
  }

  /** The draft's addresses are about to change, so none may be taken from it. */
  get shifting(): boolean {
    return this.#reshapes > 0 || this.edits.some((edit) => !targetOf(edit) && !this.#seen.includes(edit));
  }

  /** What `draft` was made from. */
  get request(): DraftRequest {
    return { file: this.file, version: this.base?.version, edits: this.#seen };
  }

  /** Typing into one field is one edit, and is undone as one. */
  type(edit: Edit, secret = false): void {
    if (secret) this.#secrets.add(edit);
    const last = this.edits.at(-1);
    const same = targetOf(edit) !== undefined && targetOf(edit) === targetOf(last);
    this.#take([...this.edits.slice(0, same ? -1 : undefined), edit], []);
  }

  /** Waits for the edits before it, since it goes by the addresses that they leave. */
  reshape(make: (draft: Draft) => Edit | undefined, then?: () => void): void {
    this.#shift(async () => {
      await this.#send();
      const edit = this.draft && make(this.draft);
      if (!edit) return;
      this.edits = [...this.edits, edit];
      this.undone = [];
      await this.#send();
      then?.();
    });
  }

  undo(): void {
    if (this.original !== undefined) return;
    this.#take(this.edits.slice(0, -1), [...this.edits.slice(-1), ...this.undone], true);
  }

  redo(): void {
    this.#take([...this.edits, ...this.undone.slice(0, 1)], this.undone.slice(1), true);
  }

  /** Goes back to the file on disk. Redo brings the edits back. */
  discard(): void {
    this.original = undefined;
    this.lostSecret = false;
    this.#take([], [...this.edits, ...this.undone], true);
  }

  /** Settles a change on disk: with the merged text, or else in favour of the draft. */
  settle(text?: string): void {
    this.original = undefined;
    const secrets = this.edits.filter((edit) => this.#secrets.has(edit));
    this.#take(text === undefined ? this.edits : [{ op: 'source', text }, ...this.#carried(secrets)], [], true);
  }

  save(): void {
    this.#next(async () => {
      await this.#send();
      const { edits, base } = this;
      if (!base || !this.dirty || this.original !== undefined) return;
      this.base = this.draft = await call('POST /api/file/save', { file: this.file, version: base.version, edits });
      this.#seen = [];
      this.edits = this.edits.filter((edit) => !edits.includes(edit));
      this.undone = [];
      this.lostSecret = false;
      this.error = undefined;
      await this.#send();
    });
  }

  /** Opens the file, or sees whether it changed on disk. */
  look(): Promise<void> {
    return this.#next(() => this.#meetDisk());
  }

  #take(edits: readonly Edit[], undone: readonly Edit[], anew = false): void {
    this.edits = edits;
    this.undone = undone;
    this.#changed();
    // What is taken back may not have reached the server, and then stands in its input with the draft unchanged.
    if (anew) this.#shift(() => this.#send(), true);
    else this.#next(() => this.#send());
  }

  #shift(work: () => Promise<void>, anew = false): void {
    this.#reshapes++;
    this.#changed();
    this.#next(async () => {
      const { draft } = this;
      try {
        await work();
      } finally {
        this.#reshapes--;
        if (anew || this.draft !== draft) this.epoch++;
      }
    });
  }

  #next(work: () => Promise<void>): Promise<void> {
    this.#queue = this.#queue
      .then(work)
      .catch((error) => (refusalOf(error).status === CHANGED_ON_DISK ? this.#meetDisk() : Promise.reject(error)))
      .catch((error) => {
        this.error = refusalOf(error);
      })
      .then(this.#changed);
    return this.#queue;
  }

  async #send(): Promise<void> {
    const { edits } = this;
    if (edits === this.#seen) return;
    try {
      this.draft = edits.length === 0 ? this.base : await call('POST /api/file/draft', { ...this.request, edits });
      this.#seen = edits;
      this.error = undefined;
    } catch (error) {
      // An edit that is refused would be sent again with each later one. Typed text is kept, to be put right.
      if (refusalOf(error).status === 400 && edits.at(-1)?.op !== 'source') {
        // Text that was carried over a change on disk stays too: the edits that made it fit only the old file.
        const text = edits.findLastIndex((edit) => edit.op === 'source' && !this.#seen.includes(edit));
        this.edits = text < 0 ? this.#seen : edits.slice(0, text + 1);
        this.epoch++;
      }
      throw error;
    }
  }

  async #meetDisk(): Promise<void> {
    const disk = await call('GET /api/file', { file: this.file });
    if (this.error && [0, 401, 404].includes(this.error.status)) this.error = undefined;
    if (disk.version !== this.base?.version) {
      if (this.dirty && disk.text === this.base?.text) {
        // The server was restarted, or only a secret differs. The edits fit as they are.
        this.edits = [...this.edits];
      } else if (this.dirty && this.draft) {
        // The edits go by addresses in the old file, so they are carried over as the text that they made.
        const unseen = this.edits.filter((edit) => !this.#seen.includes(edit));
        const secrets = this.#carried(this.#seen.filter((edit) => this.#secrets.has(edit)));
        this.original ??= this.base?.text;
        this.edits = [{ op: 'source', text: this.draft.text }, ...secrets, ...unseen];
      } else {
        this.edits = this.#seen = [];
        this.draft = disk;
        this.epoch++;
      }
      this.base = disk;
      this.undone = [];
    }
    await this.#send();
  }

  /** A text has masks instead of secrets. Those that go by a path can be given again, and the rest are lost. */
  #carried(secrets: readonly Edit[]): Edit[] {
    this.lostSecret ||= secrets.some(({ op }) => op !== 'setting');
    return secrets.filter(({ op }) => op === 'setting');
  }
}
