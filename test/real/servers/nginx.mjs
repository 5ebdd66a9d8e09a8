// Two web servers: nginx with TLS, Basic and gzip, and lighttpd with Digest. Both serve the files in `pages`.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { freePort, HOST, Host, run, until } from './host.mjs';
import { installNeeds } from './needs.mjs';

const LOGIN = { user: 'qa', password: 'w3b-pass wörd' };

function hostWith(pages) {
  const host = new Host();
  for (const [name, content] of Object.entries(pages)) {
    mkdirSync(dirname(host.path('www', name)), { recursive: true });
    writeFileSync(host.path('www', name), content);
  }
  return host;
}

/** Starts a server on a free port, and on another where that one was taken meanwhile. */
async function serve(host, command, configure, ready) {
  for (let tries = 0; tries < 5; tries++) {
    const port = await freePort();
    writeFileSync(host.path('server.conf'), configure(port));
    const child = host.spawn([...command, host.path('server.conf')]);
    await until(
      () => child.exitCode !== null || ready.test(host.log),
      () => `${command[0]}: ${host.log}`,
    );
    if (child.exitCode === null) return port;
  }
  throw new Error(`${command[0]} did not start: ${host.log}`);
}

/** `config` is added to the `server` block. PUT and DELETE change the files. */
export async function startNginx({ pages = {}, config = '' } = {}) {
  const host = hostWith(pages);
  const [key, caFile] = [host.path('key.pem'), host.path('certificate.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=device'.split(' ');
  await run('openssl', [...request, '-addext', `subjectAltName=IP:${HOST}`, '-keyout', key, '-out', caFile]);
  writeFileSync(host.path('users'), `${LOGIN.user}:{PLAIN}${LOGIN.password}\n`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const configure = (port) => `
    daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
    http {
      access_log off; ${temporary.join(' ')}
      types { application/json json; text/plain txt; }
      gzip on; gzip_types *; gzip_min_length 1;
      server {
        listen ${HOST}:${port} ssl; ssl_certificate ${caFile}; ssl_certificate_key ${key};
        root www; auth_basic device; auth_basic_user_file users; dav_methods PUT DELETE; client_max_body_size 0;
        ${config}
      }
    }`;
  const port = await serve(host, ['nginx', '-e', 'stderr', '-p', host.folder, '-c'], configure, /getrlimit/);
  return host.server({ url: `https://${HOST}:${port}`, ...LOGIN, caFile }, { port });
}
startNginx.needs = () => installNeeds({ nginx: 'nginx-light', openssl: 'openssl' });

/** The first part of a path is the Digest algorithm: `/MD5/`, `/SHA-256/`, or `/both/`. */
export async function startLighttpd({ pages = {} } = {}) {
  const algorithms = { MD5: 'MD5', 'SHA-256': 'SHA-256', both: 'SHA-256|MD5' };
  const host = hostWith(pages);
  writeFileSync(host.path('users'), `${LOGIN.user}:${LOGIN.password}\n`);
  const rules = Object.entries(algorithms).map(
    ([name, algorithm]) =>
      `"/${name}/" => ("method" => "digest", "algorithm" => "${algorithm}", "realm" => "a, b", "require" => "valid-user")`,
  );
  const configure = (port) => `
    server.modules = ("mod_auth", "mod_authn_file")
    server.bind = "${HOST}"
    server.port = ${port}
    server.document-root = "${host.path('www')}"
    auth.backend = "plain"
    auth.backend.plain.userfile = "${host.path('users')}"
    auth.require = (${rules.join(', ')})\n`;
  const port = await serve(host, ['lighttpd', '-D', '-f'], configure, /server started/);
  return host.server({ url: `http://${HOST}:${port}`, ...LOGIN }, { port });
}
startLighttpd.needs = () => installNeeds({ lighttpd: 'lighttpd' });
