// No password is printed, wherever the user has put it.
import { expect, test } from 'vitest';
import { redact } from '../../src/cli/redact.js';
import { runCli, server, tempFolder } from '../support/index.js';

test.for([
  ['host=a password=hunter2 port=1', 'host=a password=*** port=1'],
  [String.raw`password = 'a \' hunter2' port=1`, 'password = *** port=1'],
  ["postgres://a/b?sslpassword=it's-hunter2", 'postgres://a/b?sslpassword=***'],
  ['at /home/postgres:/me:hunter2@a/b', 'at /home/postgres:/me:***@a/b'],
  [
    "CONNECTION 'host=a password=''a hunter2'' port=1' PUBLICATION p",
    "CONNECTION 'host=a password=*** port=1' PUBLICATION p",
  ],
  ["CONNECTION 'password=hunter2' PUBLICATION p", "CONNECTION 'password=***' PUBLICATION p"],
  [String.raw`PASSWORD E'a\'hunter2' LOGIN`, "PASSWORD '***' LOGIN"],
  ['PASSWORD $x$a $$ hunter2$x$ LOGIN', "PASSWORD '***' LOGIN"],
  ["PASSWORD /* new */\n'it''s\nhunter2' LOGIN", "PASSWORD /* new */\n'***' LOGIN"],
  [`OPTIONS ("password" 'hunter2', a 'b')`, `OPTIONS ("password" '***', a 'b')`],
  ["OPTIONS (a 'b', SET api_token 'hunter2')", "OPTIONS (a 'b', SET api_token '***')"],
  ["OPTIONS (dsn 'DSN=a;PWD=hunter2')", "OPTIONS (dsn 'DSN=a;PWD=***')"],
  ["ALTER ROLE a SET app.jwt_secret = 'hunter2'", "ALTER ROLE a SET app.jwt_secret = '***'"],
  ["EXECUTE 'CREATE USER a PASSWORD ''hunter2'''", "EXECUTE 'CREATE USER a PASSWORD ''***'''"],
  ["unexpected token 'x'", "unexpected token 'x'"],
  ["PASSWORD 'hunter2", "PASSWORD '***'"],
  ['password authentication failed for user "me"', 'password authentication failed for user "me"'],
  [
    "CREATE TABLE t (password text DEFAULT 'none')",
    "CREATE TABLE t (password text DEFAULT 'none')",
  ],
])('%j is shown as %j', ([text, shown]) => expect(redact(text, [])).toBe(shown));

const ODD_URL = "postgres://me:a b'/hunter2@127.0.0.1/app";
const missing = `host=${server.host} port=${server.port} user=postgres password='a hunter2' dbname=missing`;

test.for([
  [ODD_URL],
  ['dump', '-Whunter2'],
  ['dump', '--passwordhunter2'],
  ['dump', '--pasword=a\nhunter2'],
  ['dump', '--format', ODD_URL],
  ['dump', '--debug', '--url', ODD_URL],
  ['plan', '--debug', '--db', 'app', '--urls-file', ODD_URL, '--file', 'schema.sql'],
  ['plan', '--debug', '--urls-file', 'urls', '--file', 'schema.sql', '--report', '/dev/stderr'],
  ['doctor', '--json', '--db', missing],
  ['diff', '--debug', '--from', missing, '--to', 'schema.sql'],
  ['validate', '--json', 'role.sql'],
  ['validate', '--debug', 'quoted.sql'],
  ['validate', '--json', 'bare.sql'],
])('pgschema %s %s %s prints none', async (args) => {
  const files = {
    'schema.sql': 'CREATE TABLE t ();',
    'role.sql': "CREATE ROEL me PASSWORD 'hunter2';",
    'quoted.sql': 'CREATE ROLE me\n  PASSWORD "hunter2" LOGIN;',
    'bare.sql': 'CREATE USER me PASSWORD my-hunter2;',
    urls: missing,
  };
  const { code, stdout, stderr } = await runCli(args, { cwd: tempFolder(files) });
  expect([code, stdout + stderr]).toEqual([1, expect.not.stringContaining('hunter2')]);
});
