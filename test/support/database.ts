import { randomBytes } from 'node:crypto';
import pg from 'pg';

/** A database of its own on a running server, with a superuser's session. */
export class Database {
  #sessions = [];

  constructor({ host, port }, name) {
    this.name = name;
    this.connection = { host, port, user: 'postgres', db: name };
    this.flags = ['--host', host, '--port', String(port), '--user', 'postgres', '--db', name];
    this.url = `postgres://postgres@${host}:${port}/${name}`;
  }

  static async create(server, ...scripts) {
    const database = new Database(server, `test_${randomBytes(6).toString('hex')}`);
    await database.#administer(`CREATE DATABASE ${database.name}`);
    database.client = await database.connect();
    for (const script of scripts) if (script) await database.run(script);
    return database;
  }

  async #administer(sql) {
    const admin = await this.connect('postgres');
    await admin.query(sql).finally(() => admin.end());
  }

  /** A further session, which ends with the database. */
  async connect(database = this.name) {
    const client = new pg.Client({ ...this.connection, database });
    client.on('error', () => {});
    await client.connect();
    this.#sessions.push(client);
    return client;
  }

  /** The rows of the last statement. */
  async run(sql) {
    return [await this.client.query(sql)].flat().at(-1).rows;
  }

  async column(sql) {
    return (await this.run(sql)).map((row) => Object.values(row)[0]);
  }

  async value(sql) {
    return (await this.column(sql))[0];
  }

  async drop() {
    await Promise.all(this.#sessions.splice(0).map((client) => client.end()));
    await this.#administer(`DROP DATABASE ${this.name} WITH (FORCE)`);
  }
}
