// Plain telnet. The server leads the negotiation, so a port that is really raw gets no stray bytes.
import type { Attempt } from '../attempt.ts';
import type { NetworkEndpoint } from '../endpoint.ts';
import type { Link, LinkListener } from '../link.ts';
import type { LinkSettings } from '../settings.ts';
import { connectStream } from '../socket.ts';
import { speakTelnet } from './connection.ts';
import { BINARY } from './options.ts';

/** How long a server may take to begin the negotiation, and then to answer. Some never do. */
const LEAD_MS = 500;
const ANSWER_MS = 2000;

export async function openTelnet(
  settings: LinkSettings,
  endpoint: NetworkEndpoint,
  listener: LinkListener,
  attempt: Attempt,
): Promise<Link> {
  const stream = await connectStream(settings, endpoint, attempt);
  if (!listener.binary) return speakTelnet(stream, settings, listener).link;

  // Outside binary mode a CR is sent with a NUL, which a console server may pass on. So that mode is settled first.
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      resolve(link);
    };
    let timer = setTimeout(done, Math.min(LEAD_MS, settings.timeout / 4));
    let hasAsked = false;
    const { link, options } = speakTelnet(stream, settings, listener, {
      negotiation() {
        const sides = [options.ours, options.theirs];
        if (!hasAsked) {
          hasAsked = true;
          for (const side of sides) side.ask(BINARY);
          clearTimeout(timer);
          timer = setTimeout(done, Math.min(ANSWER_MS, settings.timeout / 2));
        }
        if (!sides.some((side) => side.isAsked(BINARY))) done();
      },
      subnegotiation() {},
    });
    stream.once('close', done);
  });
}
