// Reads a private key, and says what is wrong with one that cannot be used.
import { createPrivateKey } from 'node:crypto';
import ssh2, { type ParsedKey } from 'ssh2';
import { messageOf } from '../../../harness/message-of.ts';
import { displayPath } from '../../../harness/problems.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { codeOf } from '../socket.ts';
import { readKeyText } from './text-file.ts';

function parse(text: string, passphrase: string | undefined): ParsedKey | undefined {
  try {
    let pem = text;
    // OpenSSL writes PKCS #8, which ssh2 does not read.
    if (/^-----BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text)) {
      const key = createPrivateKey({ key: text, passphrase: passphrase ?? '' });
      pem = String(key.export({ format: 'pem', type: key.asymmetricKeyType === 'rsa' ? 'pkcs1' : 'sec1' }));
    }
    const key: ParsedKey | Error | undefined = [ssh2.utils.parseKey(pem, passphrase)].flat()[0];
    return key instanceof Error ? undefined : key;
  } catch {
    return undefined;
  }
}

function isEncrypted(text: string): boolean {
  const body = Buffer.from(text.replace(/-----.*-----/g, ''), 'base64').toString('latin1');
  return /ENCRYPTED|^Encryption: aes/m.test(text) || /^openssh-key-v1\0.{4,60}bcrypt/s.test(body);
}

/** `names` are those of the settings that gave the file and the passphrase. Throws `LOGIN`. */
export function readPrivateKey(
  file: string,
  passphrase: string | undefined,
  names: { readonly privateKey: string; readonly passphrase: string },
): ParsedKey {
  const refuse = (problem: string): never => {
    throw new DeviceError('LOGIN', `the private key ${displayPath(file)} ${problem}`);
  };
  let text = '';
  try {
    text = readKeyText(file)
      .replace(/\s*[\r\n]\s*/g, '\n')
      .trim();
  } catch (error) {
    const why = codeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be read (${codeOf(error) ?? messageOf(error)})`;
    refuse(`${why}. Check <${names.privateKey}>, which is relative to its SUT file.`);
  }
  const key = parse(text, passphrase || undefined);
  if (key?.isPrivateKey()) return key;
  if (key) return refuse('is a public key. Name the private one, usually the same file without ".pub".');
  if (text.startsWith('PuTTY-'))
    return refuse('is a PuTTY key that cannot be read. Export it from PuTTYgen as an OpenSSH key.');
  if (!isEncrypted(text))
    return refuse('is not in a known format. Give an RSA, ECDSA or Ed25519 key as ssh-keygen writes it.');
  return refuse(
    passphrase
      ? `does not open with the passphrase. Check <${names.passphrase}>.`
      : `is encrypted. Add <${names.passphrase}>, or load it into an SSH agent and leave <${names.privateKey}> out.`,
  );
}
