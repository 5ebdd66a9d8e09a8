// A serial port on a console server, with its line settings, break, DTR and RTS.
import { setTimeout as sleep } from 'node:timers/promises';
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Attempt } from '../attempt.ts';
import type { NetworkEndpoint } from '../endpoint.ts';
import { BREAK_MS, type Link, type LinkListener } from '../link.ts';
import { outage } from '../outage.ts';
import type { LinkSettings } from '../settings.ts';
import { connectStream } from '../socket.ts';
import { DO, DONT, encodeSubnegotiation } from './codec.ts';
import {
  ANSWER_OFFSET,
  BAUD_RATE_QUERY,
  breakRequest,
  type ComPortRequest,
  lineRequests,
  modemRequests,
} from './com-port.ts';
import { speakTelnet } from './connection.ts';
import { BINARY, COM_PORT, SUPPRESS_GO_AHEAD } from './options.ts';

const USE_TELNET = 'Enable RFC 2217 on the console server, or use <protocol>telnet</protocol>.';
const LAST_WORDS = 200;

export async function openRfc2217(
  settings: LinkSettings,
  endpoint: NetworkEndpoint,
  listener: LinkListener,
  attempt: Attempt,
): Promise<Link> {
  const stream = await connectStream(settings, endpoint, attempt);
  let opening = true;
  let said = '';
  let dropped: string | undefined;
  let agreed: boolean | undefined;
  const answers = new Map<number, Buffer>();
  let wake = (): void => {};

  const { link, options, send } = speakTelnet(
    stream,
    settings,
    {
      data(bytes) {
        if (opening) said = (said + bytes.toString('latin1')).slice(-LAST_WORDS);
        listener.data(bytes);
      },
      closed(reason) {
        dropped = reason;
        wake();
        listener.closed(reason);
      },
    },
    {
      negotiation(verb, option) {
        if (option === COM_PORT && (verb === DO || verb === DONT)) agreed = verb === DO;
        wake();
      },
      subnegotiation(option, payload) {
        if (option === COM_PORT) answers.set((payload[0] ?? 0) - ANSWER_OFFSET, payload.subarray(1));
        wake();
      },
    },
  );

  /** Used while opening only, where the attempt sets the time limit. */
  const until = async (condition: () => boolean): Promise<void> => {
    while (!condition()) {
      if (dropped) {
        const words = said.replace(/[^ -~]+/g, ' ').trim();
        throw outage(
          'dropped',
          `the console server hung up${words && ` with "${words}"`}: port busy, or unplugged. Check that nobody else holds the line.`,
        );
      }
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  };
  const tell = ({ command, value }: ComPortRequest): void => {
    if (dropped && !opening) throw new DeviceError('DISCONNECTED', dropped);
    send(encodeSubnegotiation(COM_PORT, Buffer.of(command, ...value)));
  };

  for (const option of [BINARY, SUPPRESS_GO_AHEAD]) {
    options.ours.ask(option);
    options.theirs.ask(option);
  }
  options.ours.ask(COM_PORT);
  attempt.waitingFor('no answer to the offer of RFC 2217', USE_TELNET, 'dropped');
  await until(() => agreed !== undefined);
  if (!agreed) throw new DeviceError('CONNECT', `the server does not speak RFC 2217. ${USE_TELNET}`);

  // A server negotiates before it opens its port, so only an answer about the line shows that the line is ours.
  attempt.waitingFor('no answer about the serial line', USE_TELNET);
  tell(BAUD_RATE_QUERY);
  await until(() => answers.has(BAUD_RATE_QUERY.command));

  for (const request of lineRequests(endpoint.line)) {
    const { command, value } = request;
    const remedy = "Give a value that its port has, or leave the setting out to keep the server's own.";
    attempt.waitingFor(`the console server did not confirm ${request.name}`, remedy);
    answers.delete(command);
    tell(request);
    await until(() => answers.has(command));
    if (!answers.get(command)?.equals(value)) {
      throw new DeviceError('CONNECT', `the console server did not take ${request.name}. ${remedy}`);
    }
  }
  // Servers differ in whether they confirm modem lines and breaks, so nothing waits for that.
  for (const request of modemRequests(settings)) tell(request);
  opening = false;

  return {
    ...link,
    async setLines(lines) {
      for (const request of modemRequests(lines)) tell(request);
    },
    async sendBreak(milliseconds = BREAK_MS) {
      tell(breakRequest(true));
      await sleep(milliseconds);
      tell(breakRequest(false));
    },
  };
}
