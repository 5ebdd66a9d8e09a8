import { which } from './host.mjs';

/** Remedies for what is not installed, from `{ program or absolute file: Debian package }`. */
export function installNeeds(programs) {
  const missing = Object.entries(programs).filter(([program]) => !which(program));
  return [...new Set(missing.map(([, name]) => `install ${name}`))];
}

const pwsh = which('pwsh');
/** Debian has no package of it. */
export const powerShell = { path: pwsh, needs: pwsh ? [] : ['install PowerShell 7, and put pwsh on the PATH'] };
