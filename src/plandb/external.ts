// A plan database on a server that the user names with --plan-host.
import { randomBytes } from 'node:crypto';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { connect, describeConnection, type ConnectionConfig } from '../connection/index.js';
import type { Observer } from '../model/events.js';
import type { Lease } from './sandbox.js';
import type { PlanServer } from './server.js';

const temporaryName = (): string => `pgschema_tmp_${randomBytes(6).toString('hex')}`;

/** A server that is not ours. One schema is loaded in a transaction that is never committed, and several in a database of their own. */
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
    const name = temporaryName();
    try {
      const [{ user }] = (await session.query<{ user: string }>(
        'SELECT current_user::text AS user',
      )) as [{ user: string }];
      if (!this.commits) {
        await session.query(
          `SET idle_in_transaction_session_timeout = 0; SET statement_timeout = 0; BEGIN; CREATE SCHEMA ${name}`,
        );
        return {
          session,
          user,
          temporarySchema: name,
          mayCreateRoles: true,
          release: () =>
            session.query('ROLLBACK').then(
              () => session.close(),
              () => session.close(),
            ),
        };
      }
      await session.query(`CREATE DATABASE ${name} TEMPLATE template0`);
      const dropDatabase = (): Promise<void> =>
        session.query(`DROP DATABASE ${name} WITH (FORCE)`).then(
          () => session.close(),
          () => session.close(),
        );
      const inner = await connect({ ...this.config, database: name }, this.observer).catch(
        (error: unknown) => dropDatabase().then(() => Promise.reject(error as Error)),
      );
      return {
        session: inner,
        user,
        mayCreateRoles: false,
        release: () => inner.close().then(dropDatabase),
      };
    } catch (cause) {
      await session.close();
      if (cause instanceof PgSchemaError) throw cause;
      const hint = this.commits
        ? 'For several schemas, its role needs CREATEDB.'
        : 'Its role needs CREATE on that database, and it must not be a replica.';
      throw new PgSchemaError(
        'plan-database',
        `cannot use the plan database ${describeConnection(this.config)}: ${messageOf(cause)}`,
        { hint, cause },
      );
    }
  }

  async close(): Promise<void> {}
}
