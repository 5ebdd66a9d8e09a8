import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { connect } from '../../../../harness/farm/agent/agent-protocol.ts';
import { addSecret } from '../../../../harness/secrets/secrets.ts';

test("a call that fails gives its error's message, less any secret, over a channel that carries JSON", async () => {
  const ends = [new EventEmitter(), new EventEmitter()];
  const [near, far] = ends.map((end, n) =>
    Object.assign(end, { send: (message) => ends[1 - n].emit('message', JSON.parse(JSON.stringify(message))) }),
  );
  addSecret('x7-Kq92');
  connect(far, { store: () => Promise.reject(new Error('no room for x7-Kq92')) });
  await expect(connect(near, {}).store()).rejects.toEqual(new Error('no room for ***'));
});
