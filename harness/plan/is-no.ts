/** Whether the value of `skip` or `knownIssue` says no, and is no reason. */
export const isNo = (text: string): boolean => /^(false|no|off|0|none|)$/i.test(text);
