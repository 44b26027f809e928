import { expect, test } from 'vitest';
import { readModel } from '../../src/catalog/read.js';
import { connect } from '../../src/connection/index.js';
import { replicationOf } from '../../src/objects/replication/membership.js';
import { createDatabase, server } from '../support/index.js';

test.skipIf(server.major < 15)('a plain role reads every way of being published', async () => {
  const database = await createDatabase(`
    CREATE TABLE listed (id int PRIMARY KEY, shown int, hidden int);
    CREATE TABLE child () INHERITS (listed);
    CREATE UNLOGGED TABLE scratch (id int);
    CREATE SCHEMA other;
    CREATE TABLE other.root (id int) PARTITION BY LIST (id);
    CREATE TABLE leaf PARTITION OF other.root DEFAULT;
    CREATE PUBLICATION some_rows FOR TABLE ONLY listed (id, shown) WHERE (id > 0), other.root;
    CREATE PUBLICATION inserts FOR TABLES IN SCHEMA public WITH (publish = 'insert')`);
  const session = await connect({
    ...database.connection,
    database: database.name,
    user: 'reader',
    sslmode: 'disable',
  });
  const model = await readModel(session, { schemas: ['public'] }).finally(() => session.close());
  const inserts = 'publication inserts (no updates or deletes)';
  expect(
    ['listed', 'child', 'scratch', 'leaf'].map((name) => replicationOf(`table:${name}`, model)),
  ).toEqual([
    [inserts, 'publication some_rows (columns id, shown; filtered by id)'],
    [inserts],
    [],
    [inserts, 'publication some_rows'],
  ]);
});
