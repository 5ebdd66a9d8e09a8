// The traffic tools, as the steps of a plan use them.

import { CAPTURE, capture } from './capture.ts';
import { IPERF, iperf } from './iperf.ts';
import { PING, ping } from './ping.ts';
import { limitsOf, type Tool } from './tool.ts';

const asStep = (tool: Tool, run: (host: never, options: never, steps: never) => Promise<object>) => ({
  options: tool.options,
  checkLimits: limitsOf.bind(undefined, tool),
  run,
});

/** @internal */
export const TOOLS = { ping: asStep(PING, ping), iperf: asStep(IPERF, iperf), capture: asStep(CAPTURE, capture) };
