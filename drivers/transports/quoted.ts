/** The end of what a device said, indented, to close a message with. */
export function quoted(text: string): string {
  const lines = text.trim().split(/\r*\n/).slice(-6);
  return text.trim() === '' ? ' (nothing)' : lines.map((line) => `\n    ${line}`).join('');
}
