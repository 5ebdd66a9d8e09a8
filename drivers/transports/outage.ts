// The failures to connect that may end by themselves, unlike a changed host key or a wrong setting.
import { DeviceError, type DeviceErrorCode } from '../../harness/testing/errors.ts';

/**
 * - `unreachable`: nothing took the connection.
 * - `dropped`: something took it, and then hung up or stayed silent.
 * - `password`: as `dropped`, after a password was sent. The device may have counted that as a failed login.
 */
export type OutageKind = 'unreachable' | 'dropped' | 'password';

const kinds = new WeakMap<Error, OutageKind | undefined>();

/** A `DeviceError` for which `outageOf` gives `kind`. */
export function outage(
  kind: OutageKind | undefined,
  message: string,
  { code = 'CONNECT', ...options }: { readonly code?: DeviceErrorCode; readonly cause?: unknown } = {},
): DeviceError {
  const error = new DeviceError(code, message, options);
  kinds.set(error, kind);
  return error;
}

/** Looks through an error's causes too. */
export function outageOf(error: unknown): OutageKind | undefined {
  return error instanceof DeviceError ? (kinds.get(error) ?? outageOf(error.cause)) : undefined;
}
