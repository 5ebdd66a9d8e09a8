// A connection for one request: TCP, through any jump hosts, with TLS on top for https.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { attempting } from '../transports/attempt.ts';
import { endpointOf, type NetworkEndpoint } from '../transports/endpoint.ts';
import { codeOf, connectStream } from '../transports/socket.ts';
import { type ClientSettings, linkTo } from './settings.ts';

const TLS_REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/WRONG_VERSION_NUMBER|PACKET_LENGTH/, 'Check the port, and whether the URL should begin with http://.'],
  [/ALTNAME/, 'Use that name in the URL, or set <checkCertificate> to false.'],
  [/EXPIRED|NOT_YET_VALID/, 'Renew the certificate, or set <checkCertificate> to false.'],
  [/CERT|SIGNATURE$|_CA$/, 'Give its certificate in <caFile>, or set <checkCertificate> to false.'],
  [/^ERR_SSL|EPROTO/, 'For an old device, set <legacyAlgorithms> to true.'],
];

/** The last option is OpenSSL's SSL_OP_LEGACY_SERVER_CONNECT, for servers that lack RFC 5746. */
const LEGACY: ConnectionOptions = { minVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0', secureOptions: 4 };

async function startTls(socket: Duplex, host: string, settings: ClientSettings): Promise<Duplex> {
  try {
    const secure = (await import('node:tls')).connect({
      socket,
      host,
      servername: isIP(host) ? undefined : host,
      rejectUnauthorized: settings.checkCertificate ?? true,
      ca: settings.caFile && (await readFile(settings.caFile)),
      ...(settings.legacyAlgorithms && LEGACY),
    });
    secure.on('error', () => {}).once('close', () => socket.destroy());
    await once(secure, 'secureConnect');
    return secure;
  } catch (error) {
    const [, remedy = 'Check the URL.'] = TLS_REMEDIES.find(([pattern]) => pattern.test(codeOf(error) ?? '')) ?? [];
    // OpenSSL's whole message is mostly addresses and source lines.
    const reason = (error as { reason?: string }).reason ?? messageOf(error);
    throw new DeviceError('CONNECT', `TLS failed: ${reason.trim()}. ${remedy}`, { cause: error });
  }
}

/** Only `signal` limits its time. Destroying the stream frees all that is under it. */
export function connectTo(url: URL, settings: ClientSettings, signal: AbortSignal): Promise<Duplex> {
  return attempting(Number.POSITIVE_INFINITY, signal, async (attempt) => {
    const link = linkTo(url, settings);
    const endpoint = endpointOf(link) as NetworkEndpoint;
    if (endpoint.problem) throw new DeviceError('CONNECT', endpoint.problem);
    const stream = await connectStream(link, endpoint, attempt);
    attempt.onFailure(() => stream.destroy());
    return url.protocol === 'https:' ? startTls(stream, url.hostname.replace(/^\[|\]$/g, ''), settings) : stream;
  });
}
