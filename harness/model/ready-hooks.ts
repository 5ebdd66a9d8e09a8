/** Stands for the file of the two hooks that `keepConfiguration="dut"` gives a suite. */
export const READY_HOOKS = 'labrig';

/** The name of such a hook, as JSON. `place` tells the hooks of one suite from those of another. */
export type ReadyHook = readonly [method: 'setUp' | 'tearDown', roles: readonly string[], place: string];
