// Takes a small database with rows through dump, edit, plan and apply.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';

const EDITS: readonly (readonly [string, string])[] = [
  ['price integer NOT NULL,', 'price numeric(8,2) NOT NULL,'],
  ['who text,', 'borrower text, -- pgschema:renamed-from who'],
  ['due date,', "due date NOT NULL, -- pgschema:backfill date '2030-12-31'"],
];
const ADDED = 'CREATE INDEX loans_due_idx ON loans (due);';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pgschema-demo-'));
const server = await startServer();
const database = await Database.create(server, fs.readFileSync('examples/demo/before.sql', 'utf8'));

function heading(text: string): void {
  console.log(`\n=== ${text}\n`);
}

function pgschema(...args: string[]): void {
  console.log(`$ pgschema ${args.join(' ')}\n`);
  const { status } = spawnSync(
    process.execPath,
    [path.resolve('bin/pgschema.cjs'), ...args, '--url', database.url],
    {
      cwd: folder,
      stdio: 'inherit',
    },
  );
  if (status !== 0) throw new Error(`pgschema ended with ${status}`);
}

try {
  const file = path.join(folder, 'schema.sql');
  heading('1. Dump');
  pgschema('dump', '--no-comments', '--file', 'schema.sql');
  console.log(fs.readFileSync(file, 'utf8'));

  heading('2. Edit: retype a column under a view, rename one, require one, and add an index');
  fs.writeFileSync(
    file,
    `${EDITS.reduce((text, [from, to]) => text.replace(from, to), fs.readFileSync(file, 'utf8'))}\n${ADDED}\n`,
  );
  console.log([...EDITS.map(([from, to]) => `- ${from}\n+ ${to}`), `+ ${ADDED}`].join('\n'));

  heading('3. Plan');
  pgschema('plan', '--file', 'schema.sql', '--output-json', 'plan.json');

  heading('4. Apply, which first shows the plan');
  pgschema('apply', '--plan', 'plan.json', '--auto-approve');

  heading('The rows are still there, and nothing is left to do');
  console.table(
    await database.run(
      'SELECT title, price_list.price, borrower, due::text FROM price_list JOIN books USING (title) JOIN loans ON book_id = id',
    ),
  );
  pgschema('plan', '--file', 'schema.sql', '--detailed-exitcode');
} finally {
  await database.drop();
  await server.stop();
  fs.rmSync(folder, { recursive: true });
}
