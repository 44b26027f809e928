// Checks that `--policies-on` names tables, so that a misspelt name does not manage nothing.
import { PgSchemaError } from '../common/errors.js';
import type { Session } from '../connection/session.js';
import type { OptIns } from '../model/opt-ins.js';
import { policyTableQuery, policyTablesOf } from '../objects/privilege/policy-tables.js';
import { qualified } from '../sql/quote.js';

export async function assertPolicyTables(session: Session, optIns: OptIns): Promise<void> {
  for (const table of policyTablesOf(optIns)) {
    if ((await session.query(policyTableQuery(table))).length > 0) continue;
    const name = qualified(table.schema, table.name);
    throw new PgSchemaError('usage', `--policies-on names ${name}, which is no table`, {
      hint: 'Check its spelling. The table itself is never created, and a view has no policies.',
    });
  }
}
