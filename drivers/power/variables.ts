// The variables that stand in an outlet's commands, URLs, patterns and OIDs.

export type Variables = Readonly<Record<string, string | number | undefined>>;

const VARIABLE = /\$\{(\w+|outlet-1)\}/g;

export const OUTLET = /\$\{outlet(-1)?\}/;

/** `${outlet-1}` is for a PDU that labels its outlets from 1, and counts them from 0 in requests. */
export const outletVariables = (outlet = ''): Variables => ({ outlet, 'outlet-1': Number(outlet) - 1 });

/** A variable with no value stays as it is: it may be meant for a shell. */
export function filled(template: string, variables: Variables, encode: (value: string) => string = String): string {
  return template.replace(VARIABLE, (written, name: string) => {
    const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
    return value === undefined ? written : encode(String(value));
  });
}
