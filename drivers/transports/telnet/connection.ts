// The telnet protocol on a stream, for plain telnet and for RFC 2217.
import type { Duplex } from 'node:stream';
import type { Link, LinkListener } from '../link.ts';
import type { LinkSettings } from '../settings.ts';
import { hangUp, listenTo } from '../socket.ts';
import { BREAK, DATA_MARK, encodeData, IAC, NO_OPERATION, TelnetDecoder, type TelnetReceiver } from './codec.ts';
import { BINARY, TelnetOptions } from './options.ts';

export interface TelnetConnection {
  readonly link: Link;
  readonly options: TelnetOptions;
  /** Sends bytes that are already encoded. */
  send(bytes: Buffer): void;
}

/** Ctrl-C, Ctrl-Z and Ctrl-\, at which a terminal throws its output away. */
const INTERRUPTS = [0x03, 0x1a, 0x1c];

/** The descendants of BSD's telnetd, inetutils' among them, are known by asking for this option. */
const X_DISPLAY_LOCATION = 35;

/** BusyBox's telnetd never answers the offer of binary mode. */
const BINARY_ANSWER_MS = 1000;

export function speakTelnet(
  stream: Duplex,
  { terminalType: type, columns, rows }: LinkSettings,
  listener: LinkListener,
  observer?: Pick<TelnetReceiver, 'negotiation' | 'subnegotiation'>,
): TelnetConnection {
  const send = (bytes: Buffer): void => void (stream.writable && stream.write(bytes));
  const options = new TelnetOptions({ type, columns, rows }, send);
  let pieces: Buffer[] = [];
  let isBsd = false;
  let marksDue = 0;
  let negotiates = false;
  let onNegotiation = (): void => {};

  const decoder = new TelnetDecoder({
    data: (bytes) => void pieces.push(bytes),
    isBinary: () => options.theirs.isOn(BINARY),
    negotiation(verb, option) {
      isBsd ||= option === X_DISPLAY_LOCATION;
      options.negotiation(verb, option);
      observer?.negotiation(verb, option);
      negotiates = true;
      onNegotiation();
    },
    subnegotiation(option, payload) {
      options.subnegotiation(option, payload);
      observer?.subnegotiation(option, payload);
    },
  });
  listenTo(stream, {
    closed: listener.closed,
    data(chunk) {
      // A BSD telnetd answers an interrupt with IAC DATA_MARK, the IAC as urgent data. Node cannot read that in line,
      // so the mark arrives alone, at the start of a read.
      const loneMark = isBsd && marksDue > 0 && chunk[0] === DATA_MARK && decoder.isBetweenCommands;
      if (loneMark) marksDue--;
      stream.cork();
      decoder.push(loneMark ? chunk.subarray(1) : chunk);
      stream.uncork();
      // One packet stays one piece: where a piece ends is a hint that a prompt may be there.
      const data = pieces.length > 1 ? Buffer.concat(pieces) : pieces[0];
      pieces = [];
      if (data) listener.data(data);
    },
  });

  const link: Link = {
    authenticated: false,
    write(bytes) {
      if (INTERRUPTS.some((key) => bytes.includes(key))) marksDue++;
      send(encodeData(bytes, options.ours.isOn(BINARY)));
    },
    async dataWriter() {
      const { ours } = options;
      if (negotiates && !ours.isOn(BINARY) && !ours.isAsked(BINARY)) {
        await new Promise<void>((resolve) => {
          setTimeout(resolve, BINARY_ANSWER_MS).unref();
          onNegotiation = () => void (ours.isAsked(BINARY) || resolve());
          ours.ask(BINARY);
        });
      }
      // A receiver discards its terminal's output when it ends, as an interrupt does.
      marksDue++;
      return (bytes) => {
        const data = encodeData(bytes, ours.isOn(BINARY), false);
        // BusyBox's telnetd drops a NUL that ends a packet.
        const guarded = negotiates && !ours.isOn(BINARY) && data.at(-1) === 0;
        send(guarded ? Buffer.concat([data, Buffer.of(IAC, NO_OPERATION)]) : data);
      };
    },
    close: () => hangUp(stream),
    resize: (size) => options.resize(size),
    async sendBreak() {
      marksDue++;
      send(Buffer.of(IAC, BREAK));
    },
  };
  return { link, options, send };
}
