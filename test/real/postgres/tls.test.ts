// Each case connects with psql and with labrig, and expects the same of both.
import { chmodSync, chownSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest';
import { InputError } from '../../../harness/problems.ts';
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { isRoot, run } from '../servers/host.mjs';
import { describeWith, Host, installNeeds, startPostgres, useServer } from '../servers/index.ts';
import { account } from '../servers/postgres.mjs';

const MODES = ['', 'disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const IS_ENCRYPTED = `select case when ssl then 'tls' else 'plain' end as way from pg_stat_ssl where pid = pg_backend_pid()`;
const HBA = `hostnossl all only_tls all reject
hostssl all only_plain all reject
hostssl all by_certificate all cert
host all all all trust
`;

describeWith([startPostgres, installNeeds({ openssl: 'openssl' })], 'TLS to PostgreSQL', () => {
  const plain = useServer(startPostgres);
  let files: Host;
  let server: Awaited<ReturnType<typeof startPostgres>>;

  beforeAll(async () => {
    files = new Host();
    const make = async (name, subject, ...more) => {
      const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
      const args = ['req', '-x509', ...key, '-out', `${name}.crt`, '-subj', `/CN=${subject}`, ...more];
      await run('openssl', args, { cwd: files.folder });
      chmodSync(files.path(`${name}.key`), 0o600);
    };
    const signed = ['-CA', 'right.crt', '-CAkey', 'right.key'];
    await Promise.all([make('right', 'right'), make('wrong', 'wrong')]);
    await Promise.all([make('server', '127.0.0.1', ...signed), make('client', 'by_certificate', ...signed)]);
    if (isRoot) chownSync(files.path('server.key'), account().uid, account().gid);
    writeFileSync(files.path('hba'), HBA);
    mkdirSync(files.path('home', '.postgresql'), { recursive: true });
    cpSync(files.path('right.crt'), files.path('home', '.postgresql', 'root.crt'));
    server = await startPostgres({
      ssl: 'on',
      ssl_cert_file: files.path('server.crt'),
      ssl_key_file: files.path('server.key'),
      ssl_ca_file: files.path('right.crt'),
      hba_file: files.path('hba'),
    });
    await server.admin('create role only_tls login; create role only_plain login; create role by_certificate login');
  });
  afterAll(() => Promise.all([server?.stop(), files.server({}).stop()]));
  afterEach(() => void vi.unstubAllEnvs());

  async function ask(url, variables = {}, sql = IS_ENCRYPTED) {
    vi.unstubAllEnvs();
    for (const [name, value] of Object.entries({ HOME: files.folder, ...variables })) vi.stubEnv(name, value);
    const db = await Database.open(url);
    return (await db.query(sql).finally(() => db.close()))[0];
  }

  async function compare(url, variables = {}) {
    const env = { HOME: files.folder, ...variables };
    const psql = await run(server.program('psql'), ['-XAtwc', IS_ENCRYPTED, url], { env }).then(
      ({ stdout }) => stdout.trim(),
      () => 'refused',
    );
    const labrig = await ask(url, variables).then(
      ({ way }) => way,
      (error) => (error instanceof InputError ? 'refused' : error),
    );
    expect(labrig, `${url} ${JSON.stringify(variables)}`).toBe(psql);
    return psql;
  }

  const right = () => ({ PGSSLROOTCERT: files.path('right.crt') });
  const as = (role) => server.url('postgres', role);
  // The columns are those of MODES.
  it.each([
    ['a server without TLS', () => [plain.url('postgres'), right()], 'plain plain plain plain refused refused refused'],
    ['no authority', () => [as('labrig')], 'tls plain plain tls tls refused refused'],
    ['PGSSLROOTCERT', () => [as('labrig'), right()], 'tls plain plain tls tls tls tls'],
    ['root.crt', () => [as('labrig'), { HOME: files.path('home') }], 'tls plain plain tls tls tls tls'],
    [
      'a wrong PGSSLROOTCERT before a right root.crt',
      () => [as('labrig'), { HOME: files.path('home'), PGSSLROOTCERT: files.path('wrong.crt') }],
      'plain plain plain plain refused refused refused',
    ],
    [
      'a PGSSLROOTCERT that does not exist',
      () => [as('labrig'), { PGSSLROOTCERT: files.path('absent.crt') }],
      'tls plain plain tls tls refused refused',
    ],
    [
      'a host name that the certificate lacks',
      () => [as('labrig').replace('127.0.0.1', 'localhost'), right()],
      'tls plain plain tls tls tls refused',
    ],
    ['a user who must use TLS', () => [as('only_tls'), right()], 'tls refused tls tls tls tls tls'],
    ['a user who must not', () => [as('only_plain'), right()], 'plain plain plain plain refused refused refused'],
  ])('does in each mode as psql does, with %s', async (_, given, expected) => {
    const [url, variables] = given();
    const ways = [];
    for (const mode of MODES) ways.push(await compare(mode ? `${url}?sslmode=${mode}` : url, variables));
    expect(ways.join(' ')).toBe(expected);
  });

  it('takes the URL before the environment, and a certificate of the client from either', async () => {
    const url = as('labrig');
    expect(await compare(url, { PGSSLMODE: 'disable' })).toBe('plain');
    expect(await compare(url, { PGSSLMODE: 'require' })).toBe('tls');
    expect(await compare(url, { PGSSLMODE: 'verify-full' })).toBe('refused');
    expect(await compare(`${url}?sslmode=require`, { PGSSLMODE: 'disable' })).toBe('tls');
    expect(await compare(`${url}?sslmode=require&sslrootcert=${files.path('wrong.crt')}`, right())).toBe('refused');
    expect(await compare(`${url}?sslmode=verify-full&sslrootcert=${files.path('right.crt')}`)).toBe('tls');
    const [cert, key, certified] = [files.path('client.crt'), files.path('client.key'), as('by_certificate')];
    expect(await compare(`${certified}?sslmode=require`)).toBe('refused');
    expect(await compare(`${certified}?sslcert=${cert}&sslkey=${key}`)).toBe('tls');
    expect(await compare(certified, { PGSSLCERT: cert, PGSSLKEY: key })).toBe('tls');
  });

  it('refuses a misspelt mode or option, and says what to do about each refusal', async () => {
    const url = as('labrig');
    for (const query of ['sslmode=requier', 'sslmode=REQUIRE', 'sslmode=', 'sslmod=require', 'ssl=yes'])
      expect(await compare(`${url}?${query}`)).toBe('refused');
    expect(await compare(url, { PGSSLMODE: 'verify_full' })).toBe('refused');
    await expect(ask(url, { PGSSLMODE: 'on' })).rejects.toThrow(/PGSSLMODE is not a valid mode. Use one of disable, /);
    await expect(ask(`${url}?sslmode=verify-ca`)).rejects.toThrow('root.crt does not exist');
    await expect(ask(`${url}?sslmode=verify-full`)).rejects.toThrow('PGSSLROOTCERT');
    await expect(ask(`${url}?sslmode=require&sslrootcert=system`)).rejects.toThrow('Use sslmode=verify-full');
    // psql would go on in plain text.
    await expect(ask(`${url}?sslrootcert=${files.path('wrong.crt')}`)).rejects.toThrow('Name the authority');
  });

  it("adds the options of the URL, or else PGOPTIONS, to labrig's own", async () => {
    const names = ['statement_timeout', 'idle_in_transaction_session_timeout', 'tcp_keepalives_idle'];
    const sql = `select ${names.map((name) => `current_setting('${name}') as ${name}`)}`;
    const settings = async (url, variables) => Object.values(await ask(url, variables, sql));
    const variables = { PGOPTIONS: '-c statement_timeout=8s -c tcp_keepalives_idle=9' };
    expect(await settings(`${as('labrig')}?options=-c%20statement_timeout%3D7s`, variables)).toEqual([
      '7s',
      '5s',
      '30',
    ]);
    expect(await settings(as('labrig'), variables)).toEqual(['8s', '5s', '9']);
  });
});
