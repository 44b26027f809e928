import fs from 'node:fs';
import path from 'node:path';
import { ROOT, server } from './index.js';

function readCase(name) {
  const read = (file) =>
    fs.existsSync(path.join(ROOT, 'testdata', name, file))
      ? fs.readFileSync(path.join(ROOT, 'testdata', name, file), 'utf8')
      : undefined;
  return {
    name,
    before: read('old.sql'),
    after: read('new.sql'),
    data: read('data.sql'),
    check: read('check.sql'),
    ...JSON.parse(read('options.json') ?? '{}'),
  };
}

/** The folders of `testdata` that this server can load. */
export const CASES = fs
  .readdirSync(path.join(ROOT, 'testdata'))
  .map(readCase)
  .filter(({ minVersion = 0 }) => server.major >= minVersion);
