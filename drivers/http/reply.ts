// A reply as a test sees it.
import { textOf } from './content.ts';
import type { Incoming } from './exchange.ts';

export class HttpReply {
  readonly status: number;
  /** By lower-case name. A repeated header is joined by ", ", and `set-cookie` by line ends. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly text: string;
  /** Undefined where the text is not JSON. */
  readonly json: ReturnType<typeof JSON.parse>;
  readonly #body: Buffer;

  /** @internal */
  constructor({ status, headers, body }: Incoming) {
    this.status = status;
    this.headers = headers;
    this.text = textOf(body, headers['content-type']);
    this.#body = body;
    try {
      this.json = JSON.parse(this.text);
    } catch {
      this.json = undefined;
    }
  }

  /** The bytes, decompressed. */
  get body(): Buffer {
    return this.#body;
  }

  /** The text, under the name by which analyzers and `<expect>` read a command's result. */
  get output(): string {
    return this.text;
  }
}
