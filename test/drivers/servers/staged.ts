// A server in this process, with a file staged on it.
import { randomBytes } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { project } from '../../support/project.ts';

export async function started(Class, settings = {}) {
  const server = Object.assign(new Class(), { host: '127.0.0.1', port: 0, ...settings });
  onTestFinished(() => server.close());
  await server.init();
  return server;
}

export async function staged(Class, size, settings = {}) {
  const content = randomBytes(size);
  const files = project({ 'my image.bin': content });
  const server = await started(Class, settings);
  return { server, content, files, ...(await server.stage(files.path('my image.bin'))) };
}
