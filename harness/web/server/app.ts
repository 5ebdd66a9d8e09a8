// The routes, behind their guards.
import { readFile } from 'node:fs/promises';
import { type Context, Hono } from 'hono';
import { streamSSE } from 'hono/streaming';
import { packageFile } from '../../locations.ts';
import { messageOf } from '../../message-of.ts';
import { InputError } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import type { ApiError, Routes } from '../api.ts';
import type { Access, Role } from './access.ts';
import { benchRoutes } from './bench-routes.ts';
import { farmRoutes } from './farm-routes.ts';
import type { Caller, Handlers } from './handlers.ts';
import { inputOf, readBody } from './input.ts';
import { maskedJson } from './masking.ts';
import { projectRoutes } from './project-routes.ts';
import { Refusal } from './refusal.ts';
import { runFile } from './run-files.ts';
import { runRoutes } from './run-routes.ts';
import { streamRun } from './run-stream.ts';
import { Runs } from './runs.ts';
import type { Workspace } from './workspace.ts';

type App = Hono<{ Variables: { role: Role; body: string } }>;

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  // With `no-referrer`, some browsers would give the page's own requests the origin `null`.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

const SHELL = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>labrig</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/assets/runner.css">
<script type="module" src="/assets/runner.js"></script>
</head>
<body><div id="app"></div></body>
</html>
`;

function answerTo(error: Error, context: Context, workspace: Workspace): Response {
  const body: ApiError = {
    error: messageOf(error),
    problems: error instanceof InputError ? error.problems.map((problem) => workspace.mistakeOf(problem)) : undefined,
  };
  const { code = '' } = error as NodeJS.ErrnoException;
  const status =
    error instanceof Refusal
      ? error.status
      : error instanceof InputError || /^(ENAMETOOLONG|ENOTDIR|ELOOP|EEXIST)$/.test(code)
        ? 400
        : /^(EACCES|EPERM|EROFS)$/.test(code)
          ? 403
          : 500;
  if (status === 500) process.stderr.write(`${mask(error.stack ?? error.message)}\n`);
  // Before the token is checked, a mask in a known sentence would tell a stranger the password.
  const told = context.get('role') === undefined ? body : maskedJson(body);
  return context.json(told, status, status === 401 ? { 'WWW-Authenticate': 'Bearer' } : {});
}

function guard(app: App, access: Access): void {
  app.use(async (context, next) => {
    access.checkHost(context);
    await next();
    for (const [name, value] of Object.entries(HEADERS))
      if (!context.res.headers.has(name)) context.res.headers.set(name, value);
  });
  app.use('/api/*', async (context, next) => {
    access.checkOrigin(context);
    context.set('role', access.authenticate(context));
    if (context.get('role') !== 'full' && !['GET', 'HEAD'].includes(context.req.method))
      throw new Refusal(403, 'This token is read-only: it can neither change nor run anything.');
    context.set('body', await readBody(context.req.raw));
    await next();
  });
}

function addPage(app: App, access: Access): void {
  app.get('/', (context) => {
    const token = context.req.query('token');
    if (token === undefined) return context.html(SHELL);
    access.logIn(context, token);
    // The token leaves the address bar, and so stays out of bookmarks and screenshots.
    const { token: _, ...rest } = context.req.query();
    return context.redirect(`/?${new URLSearchParams(rest)}`.replace(/\?$/, ''), 303);
  });
  for (const [name, type] of Object.entries({ 'runner.js': 'text/javascript', 'runner.css': 'text/css' })) {
    app.get(`/assets/${name}`, async (context) =>
      context.body(await readFile(packageFile('dist', 'web', 'runner', name)), 200, {
        'Content-Type': `${type}; charset=utf-8`,
      }),
    );
  }
}

function addRunFolders(app: App, access: Access, runs: Runs): void {
  app.get('/api/runs/:id/events', (context) => {
    const folder = runs.folderOf(context.req.param('id'));
    const from = Number(/^\d{1,15}$/.exec(context.req.header('last-event-id') ?? '')?.[0] ?? 0);
    if (context.req.method === 'HEAD') return context.body(null);
    const canAnswer = context.get('role') === 'full';
    // The folder may be pruned under the stream. The reader then asks again, and is told.
    return streamSSE(context, (stream) => streamRun(stream, { runs, folder, from, canAnswer }).catch(() => {}));
  });
  app.get('/api/runs/:id/files/:name{.+}', (context) => {
    const { id, name } = context.req.param();
    const folder = runs.folderOf(id);
    const inBrowser = name === 'index.html' && context.req.header('authorization') === undefined;
    return inBrowser
      ? context.redirect(`/reports/${id}/${access.reportKey(id)}/index.html`, 303)
      : runFile(folder, name);
  });
  app.get('/reports/:id/:key/:name{.+}', (context) => {
    const { id, key, name } = context.req.param();
    access.checkReportKey(id, key);
    return runFile(runs.folderOf(id), name);
  });
}

export function appOf(workspace: Workspace, access: Access): App {
  const app: App = new Hono();
  const runs = new Runs(workspace);
  const handlers: Handlers = {
    ...projectRoutes(workspace),
    ...benchRoutes(workspace, runs),
    ...runRoutes(workspace, runs),
    ...farmRoutes(workspace, runs),
  };
  guard(app, access);
  addPage(app, access);
  addRunFolders(app, access, runs);
  for (const route of Object.keys(handlers) as (keyof Routes)[]) {
    const [method = '', path = ''] = route.split(' ');
    const handle = handlers[route] as (request: unknown, caller: Caller) => object | Promise<object>;
    app.on(method, path, async (context) => {
      const caller = { role: context.get('role'), id: context.req.param('id') ?? '', signal: context.req.raw.signal };
      const answer = await handle(inputOf(context, route, context.get('body')), caller);
      if (!path.startsWith('/api/file')) return context.json(maskedJson(answer, ['id', 'name', 'plan', 'plans']));
      // A draft is masked value by value. Once more, and a password such as "test" would take the tags.
      return context.json({ ...answer, problems: maskedJson(Reflect.get(answer, 'problems')) });
    });
  }
  app.notFound((context) => context.json({ error: 'There is no such route. docs/http-api.md lists them.' }, 404));
  app.onError((error, context) => answerTo(error, context, workspace));
  return app;
}
