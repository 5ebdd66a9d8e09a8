// A link is a byte stream to a device. It knows nothing of prompts, lines or character sets.

/** Given before the link opens, so no byte is lost: `data` may be called before `openLink` has returned. */
export interface LinkListener {
  /** The bytes are data and not a terminal's text, so the transport must not echo or translate any. */
  readonly binary?: boolean;
  /** The device's bytes, free of the transport's own protocol. The listener may keep the buffer. */
  data(bytes: Buffer): void;
  /**
   * The link dropped, after its last `data`. Called at most once, never before `openLink` has returned, and never
   * after `close()`. `reason` is a clause such as `the device closed the connection`.
   */
  closed(reason: string): void;
}

export interface WindowSize {
  readonly columns: number;
  readonly rows: number;
}

/** The modem lines that this end drives. One that is left out keeps its state. */
export interface ModemLines {
  readonly dtr?: boolean;
  readonly rts?: boolean;
}

export interface ExecOptions {
  readonly input?: Uint8Array | string;
  /** Returns the command up. `exec` then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** More output than this ends the command with a RangeError. */
  readonly maxBytes?: number;
  /** Called once the other end has confirmed that it runs the command. */
  onStart?(): void;
}

export interface ExecResult {
  readonly stdout: Buffer;
  readonly stderr: Buffer;
  /** Undefined if a signal ended the command, or the server did not say. */
  readonly exitCode: number | undefined;
  readonly signal?: string;
}

/** An optional method is absent where the transport cannot do it. */
export interface Link {
  /** The transport has checked the credentials, or needs none, so no login prompt is due. */
  readonly authenticated: boolean;
  /** Sends in order, paced by `keyTypingDelay`. Never throws: on a dead link it does nothing. */
  write(bytes: Uint8Array): void;
  /** Only where `write` paces or changes bytes: gives a way to send binary data as it is. */
  dataWriter?(): Promise<(bytes: Uint8Array) => void>;
  /** Only on a paced link: resolves when all that was written has been typed, or dropped. */
  typed?(): Promise<void>;
  /** Only on a paced link: drops what has not been typed yet. */
  stopTyping?(): void;
  /** Frees the port, socket or process. Never rejects, and may be called again. */
  close(): Promise<void>;
  sendBreak?(milliseconds?: number): Promise<void>;
  setLines?(lines: ModemLines): Promise<void>;
  resize?(size: WindowSize): void;
  /** Runs a command beside the console, with no pty. Rejects with `DISCONNECTED` where the link drops. */
  exec?(command: string, options?: ExecOptions): Promise<ExecResult>;
}

/** How long a break lasts unless the caller says: the least that POSIX's tcsendbreak gives. */
export const BREAK_MS = 250;
