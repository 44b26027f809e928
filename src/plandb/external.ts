// A plan database on a server that the user names with --plan-host.
import { randomBytes } from 'node:crypto';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { connect, describeConnection, type ConnectionConfig } from '../connection/index.js';
import type { Connection } from '../connection/session.js';
import type { Observer } from '../model/events.js';
import type { Lease } from './sandbox.js';
import type { PlanServer } from './server.js';

const temporaryName = (): string => `pgschema_tmp_${randomBytes(6).toString('hex')}`;

/** Closes the session, whether or not its last statement succeeds. */
async function closeAfter(session: Connection, sql: string): Promise<void> {
  await session.query(sql).catch(() => {});
  await session.close();
}

async function leaseSchema(session: Connection, user: string): Promise<Lease> {
  const temporarySchema = temporaryName();
  await session.query(
    'SET idle_in_transaction_session_timeout = 0; SET statement_timeout = 0; ' +
      `BEGIN; CREATE SCHEMA ${temporarySchema}`,
  );
  const release = (): Promise<void> => closeAfter(session, 'ROLLBACK');
  return { session, user, temporarySchema, mayCreateRoles: true, release };
}

/**
 * A server that is not ours. One schema is loaded in a transaction that is never committed, and
 * several in a database of their own.
 */
export class ExternalServer implements PlanServer {
  readonly commits: boolean;

  constructor(
    private readonly config: ConnectionConfig,
    isOneSchema: boolean,
    private readonly observer: Observer,
  ) {
    this.commits = !isOneSchema;
  }

  get description(): string {
    return `external, ${describeConnection(this.config)}`;
  }

  async warmUp(): Promise<void> {}

  async lease(): Promise<Lease> {
    const session = await connect(this.config, this.observer);
    try {
      const [row] = await session.query<{ user: string }>('SELECT current_user::text AS user');
      const user = row?.user ?? this.config.user;
      if (this.commits) return await this.#leaseDatabase(session, user);
      return await leaseSchema(session, user);
    } catch (cause) {
      await session.close();
      if (cause instanceof PgSchemaError) throw cause;
      const hint = this.commits
        ? 'For several schemas, and for publications, event triggers and casts, ' +
          'its role needs CREATEDB.'
        : 'Its role needs CREATE on that database, and it must not be a replica.';
      throw new PgSchemaError(
        'plan-database',
        `cannot use the plan database ${describeConnection(this.config)}: ${messageOf(cause)}`,
        { hint, cause },
      );
    }
  }

  async #leaseDatabase(outer: Connection, user: string): Promise<Lease> {
    const database = temporaryName();
    await outer.query(`CREATE DATABASE ${database} TEMPLATE template0`);
    const drop = (): Promise<void> => closeAfter(outer, `DROP DATABASE ${database} WITH (FORCE)`);
    try {
      const session = await connect({ ...this.config, database }, this.observer);
      return { session, user, mayCreateRoles: false, release: () => session.close().then(drop) };
    } catch (error) {
      await drop();
      throw error;
    }
  }

  async close(): Promise<void> {}
}
