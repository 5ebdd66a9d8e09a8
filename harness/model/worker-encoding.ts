// How a message is encoded for a worker. JSON is several times quicker for the one that is sent for every test; the others
// hold shared objects and values that JSON would lose.
import { deserialize, serialize } from 'node:v8';
import type { ToWorker } from './worker-protocol.ts';

type Wired = ToWorker | string;

export function toWire(message: ToWorker): Wired {
  if (message.type === 'task') {
    const { action } = message.request;
    if (action.do !== 'call' || action.call.code.kind === 'module') return message;
  }
  return serialize(message).toString('base64');
}

export function fromWire(wired: Wired): ToWorker {
  return typeof wired === 'string' ? deserialize(Buffer.from(wired, 'base64')) : wired;
}
