// Plans a table of managed rows in which one row differs, at two sizes.
import fs from 'node:fs';
import path from 'node:path';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';
import { CLI, MACHINE, measure, printTable, scratchFolder } from './measure.js';

const SIZES = [1000, 10_000, 100_000];
const TABLE = 'CREATE TABLE item (id int PRIMARY KEY, code text UNIQUE, price numeric);';

const folder = scratchFolder();
const file = path.join(folder, 'main.sql');
const output = path.join(folder, 'plan.json');
fs.writeFileSync(file, `${TABLE}\n\\copy item FROM 'item.csv' WITH (FORMAT csv, HEADER)\n`);
const server = await startServer();
const database = await Database.create(server, TABLE);
const plan = [...CLI, 'plan', ...database.flags, '--file', file, '--rows', 'item'];

const figures: (string | number)[][] = [];
try {
  for (const size of SIZES) {
    const rows = Array.from({ length: size }, (_unused, n) => `${n},code ${n},${n || 7}.50\n`);
    fs.writeFileSync(path.join(folder, 'item.csv'), `id,code,price\n${rows.join('')}`);
    await database.run(`TRUNCATE item;
      INSERT INTO item SELECT n, 'code ' || n, n + 0.50 FROM generate_series(0, ${size - 1}) n`);
    const { seconds, peakMiB } = await measure([...plan, '--output-json', output]);
    const text = fs.readFileSync(output, 'utf8');
    const { diffs } = JSON.parse(text) as { diffs: unknown[] };
    if (diffs.length !== 1) throw new Error(`expected one step, and got ${diffs.length}`);
    figures.push([size, seconds.toFixed(2), peakMiB.toFixed(0), text.length]);
  }
} finally {
  await database.client.end();
  await server.stop();
}
console.log(`${MACHINE}, PostgreSQL ${server.major}`);
printTable(['rows', 'seconds', 'peak MiB', 'bytes of plan'], figures);
