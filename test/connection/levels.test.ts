// Which database a mix of flags, variables, .env and services names. No server is needed.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadEnvironment } from '../../src/connection/environment.js';
import {
  describeConnection,
  resolveConnection,
  resolvePlanConnection,
} from '../../src/connection/index.js';
import { passwordFromFile } from '../../src/connection/password-file.js';
import { databaseName, databasesAt } from '../../src/api/tenants/databases.js';
import { failureOf, tempFolder } from '../support/index.js';

const SERVICES = `# model-written
[shop]
host=shop.example
port=6000
dbname=shop
dbname=second
[portless]
host=shop.example
dbname=shop
[odd]
password hunter2
[nested]
service=shop
`;

async function resolved(options, variables = {}, dotEnv = '', resolve = resolveConnection) {
  const home = tempFolder({
    '.env': dotEnv,
    '.pg_service.conf': SERVICES,
    'system/pg_service.conf': '[all]\nhost=all\ndbname=d',
  });
  const env = { HOME: home, PGUSER: 'me', PGSYSCONFDIR: path.join(home, 'system'), ...variables };
  return resolve(options, await loadEnvironment(home, env));
}

const DEV = 'PGHOST=dev\nPGHOSTADDR=10.0.0.9\nPGPORT=7000\nPGDATABASE=dev\nPGSERVICE=missing';

describe('the target', () => {
  test.for([
    [{ url: 'postgres://prod/app' }, {}, DEV, 'prod:5432/app'],
    [{ url: 'postgres:///app' }, {}, DEV, 'localhost:5432/app'],
    [{ db: 'host=prod dbname=app' }, {}, DEV, 'prod:5432/app'],
    [{}, { DATABASE_URL: 'postgres://prod/app' }, DEV, 'prod:5432/app'],
    [{}, { PGSERVICE: 'portless' }, DEV, 'shop.example:5432/shop'],
    [
      { url: 'postgres://prod/app' },
      { PGHOST: 'dev', PGHOSTADDR: '10.0.0.9', PGPORT: '7000' },
      '',
      'prod:5432/app',
    ],
    [
      { url: 'postgres://prod/app' },
      { PGSERVICE: 'shop', DATABASE_URL: 'bad' },
      '',
      'prod:5432/app',
    ],
    [{ url: 'postgres://prod/app' }, { PGPORT: '7000' }, '', 'prod:7000/app'],
    [{ url: 'postgres:///app' }, { PGHOST: 'dev', PGPORT: '7000' }, '', 'dev:7000/app'],
    [{ url: 'postgres://prod:1/app', db: 'other', port: 2 }, {}, '', 'prod:2/other'],
    [{ db: 'app' }, { PGHOST: 'near' }, 'PGHOST=far\nPGPORT=7000', 'near:7000/app'],
    [{ db: 'app' }, { DATABASE_URL: 'postgres://prod:1/x' }, '', 'localhost:5432/app'],
    [{ db: 'app', host: 'prod' }, {}, 'PGHOSTADDR=10.0.0.9', 'prod:5432/app'],
    [{ db: 'app', host: 'prod' }, { PGHOSTADDR: '10.0.0.9' }, '', '10.0.0.9:5432/app'],
    [{}, { PGDATABASE: 'app' }, 'DATABASE_URL=postgres://dev:1/x', 'localhost:5432/app'],
    [{}, { PGHOST: 'localhost' }, 'DATABASE_URL=postgres://127.0.0.1:1/x', '127.0.0.1:1/x'],
    [{}, { PGSERVICE: 'shop', PGHOST: 'dev', PGDATABASE: 'dev' }, '', 'shop.example:6000/shop'],
    [{ db: 'app' }, { PGSERVICE: 'shop' }, '', 'shop.example:6000/app'],
    [{}, { PGHOST: 'near' }, 'PGSERVICE=shop', 'near:6000/shop'],
    [{ url: 'postgres:///app?service=shop' }, {}, '', 'shop.example:6000/app'],
    [{ db: 'service=all' }, {}, '', 'all:5432/d'],
    [
      { url: String.raw` host = a  dbname='it\'s mine' ` },
      { PGPORT: '7000' },
      '',
      "a:7000/it's mine",
    ],
    [{}, { DATABASE_URL: 'host=a,b port=1 dbname=x' }, '', 'a:1,b:1/x'],
    [{ url: 'postgres://a:1,[::1],b:3/x' }, {}, '', 'a:1,[::1]:5432,b:3/x'],
    [{ db: 'a=b' }, {}, '', 'localhost:5432/a=b'],
  ])('%j with %j and %j is %s', async ([options, variables, dotEnv, expected]) => {
    expect(describeConnection(await resolved(options, variables, dotEnv))).toBe(`me@${expected}`);
  });

  test('a URL takes its password from a lower level', async () => {
    expect(
      (await resolved({ url: 'postgres://prod/app' }, {}, 'PGPASSWORD=hunter2')).password,
    ).toBe('hunter2');
  });

  test.for([
    [{ url: 'postgres://prod' }, {}, 'PGDATABASE=dev', /name is required/],
    [
      {},
      { PGHOST: 'staging' },
      'DATABASE_URL=postgres://prod/app',
      /PGHOST.*DATABASE_URL in \.env/,
    ],
    [{ db: 'app' }, {}, '\nset PGHOST=prod', /\.env sets PGHOST/],
    [{ db: 'app' }, {}, 'PGPORT=x', /PGPORT in \.env/],
    [{ db: 'app' }, { PGSERVICE: 'missing' }, '', /PGSERVICE.*"missing"/],
    [{ db: 'app' }, { PGSERVICE: 'shop', PGSERVICEFILE: 'nowhere' }, '', /nowhere does not exist/],
    [{ db: 'service=odd' }, {}, '', /keyword=value/],
    [{ db: 'service=nested' }, {}, '', /inside a service/],
    [{ db: 'app', host: 'a,b', port: '1,2,3' }, {}, '', /--port/],
    [{ db: 'app' }, { PGHOSTADDR: 'name' }, '', /PGHOSTADDR/],
    [{ db: 'app' }, { PGGSSENCMODE: 'require' }, '', /PGGSSENCMODE/],
    [{ db: 'app' }, { PGSSLCERTMODE: 'require' }, '', /PGSSLCERTMODE/],
    [{ db: 'app' }, { PGMINPROTOCOLVERSION: 'latest' }, '', /PGMINPROTOCOLVERSION/],
    [{ db: 'app', host: '/run/postgresql' }, { PGREQUIREPEER: 'postgres' }, '', /PGREQUIREPEER/],
    [{ db: 'dbname=app replication=database' }, {}, '', /replication/],
    [{ db: 'dbname=app scram_client_key=hunter2' }, {}, '', /scram_client_key/],
    [{ db: 'dbname=app sslmod=require' }, {}, '', /"sslmod"/],
    [{ db: 'dbname=app password=a hunter2=b' }, {}, '', /unknown keyword/],
    [{ db: "dbname=app password='hunter2" }, {}, '', /quote/],
    [{ db: 'dbname= password=hunter2' }, {}, '', /runs into/],
    [{ db: 'Host=a;Database=b;Password=hunter2' }, {}, '', /"Host"/],
    [{ db: 'jdbc:postgresql://me:hunter2@a/b' }, {}, '', /postgres:\/\//],
    [{ db: 'me:hunter2@a/b' }, {}, '', /postgres:\/\//],
    [{ db: 'app', user: '--password=hunter2' }, {}, '', /--user/],
    [{ db: 'app', host: 'host=a password=hunter2' }, {}, '', /--host/],
    [{ url: 'postgres://me:1/hunter2?x=y@a/b' }, {}, '', /@ after/],
  ])('%j with %j and %j is refused', async ([options, variables, dotEnv, expected]) => {
    const { code, message, location } = await failureOf(resolved(options, variables, dotEnv));
    expect([code, message]).toEqual(['usage', expect.stringMatching(expected)]);
    expect(message + JSON.stringify(location)).not.toContain('hunter2');
  });

  test.for(['a?b=c', 'a@b', 'a b#c', 'a:b'])(
    'a URL may hold the password %s as it is',
    async (password) => {
      expect(await resolved({ url: `postgres://me:${password}@prod/app` })).toMatchObject({
        password,
        host: 'prod',
      });
    },
  );
});

test("the plan database takes a string or a service, and nothing of the target's address", async () => {
  const target = {
    PGSERVICE: 'shop',
    PGHOSTADDR: '10.0.0.9',
    PGPORT: '7000',
    PGTARGETSESSIONATTRS: 'standby',
  };
  const plan = (options, dotEnv) => resolved(options, target, dotEnv, resolvePlanConnection);
  expect(await plan({})).toBeUndefined();
  const config = await plan({ db: 'host=a dbname=b user=c' }, 'PGSCHEMA_PLAN_PORT=1');
  expect([describeConnection(config), config.servers.wanted]).toEqual(['c@a:5432/b', 'any']);
  expect(describeConnection(await plan({ db: 'service=all', user: 'c' }))).toBe('c@all:5432/d');
});

test('a list of URLs keeps the databases that only a pooler tells apart', () => {
  const urls = [
    'postgres://app.one:x@pool/db',
    'postgres://app.two@pool/db',
    'postgres://me@a/db',
    'host=a dbname=db user=me',
  ];
  expect(databasesAt(urls, { host: 'other', db: 'other' }, {}).map(databaseName)).toEqual([
    'app.one@pool:5432/db',
    'app.two@pool:5432/db',
    'a:5432/db',
  ]);
});

test.for([
  ['CR line ends', Buffer.from('# a\rdb:*:*:me:right\r*:*:*:*:wrong\r')],
  ['UTF-16', Buffer.from('\ufeffdb:*:*:me:right\r\n', 'utf16le')],
  ['a line in Latin-1', Buffer.from('# é\r\ndb:*:*:me:right\r\n', 'latin1')],
])('a password file with %s is read', ([, bytes]) => {
  const file = path.join(tempFolder(), 'pass');
  fs.writeFileSync(file, bytes, { mode: 0o600 });
  expect(
    passwordFromFile(resolveConnection({ url: 'postgres://me@db/app' }, { PGPASSFILE: file }), {}),
  ).toBe('right');
});
