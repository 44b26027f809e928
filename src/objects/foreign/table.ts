// What sets a foreign table apart from the other tables.
import { manages } from '../../model/opt-ins.js';
import { shortType } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { breaksClients } from '../hazards.js';
import { dataMovedOff } from '../milestones.js';
import { ancestorsOf } from '../partition/tree.js';
import type { Members } from '../reading/queries.js';
import type { Step } from '../step.js';
import type { Table } from '../table/shape.js';
import {
  noteSecrets,
  optionRows,
  optionsChange,
  optionsClause,
  refuseChangedSecrets,
  refuseLostSecrets,
  type OptionRows,
  type Secrets,
} from './options.js';

export interface ForeignTableRow {
  remote?: { server: string; options: OptionRows } | null;
}

/** For `pg_class c`. Without `--manage foreign-data` such a table is read as an ignored one. */
export function foreignColumn({ optIns }: Members): string {
  if (!manages(optIns, 'foreign-data')) return '';
  return `, CASE relkind WHEN 'f' THEN (
    SELECT json_build_object('server', srvname, 'options', ${optionRows('ftoptions')})
    FROM pg_foreign_table JOIN pg_foreign_server s ON s.oid = ftserver
    WHERE ftrelid = c.oid) END AS remote`;
}

const secretsOf = ({ facts }: Table): Secrets => ({ secrets: facts.secrets ?? [] });

/** The end of `CREATE FOREIGN TABLE`. */
export function serverClause(table: Table, context: Context): string | undefined {
  const { foreign } = table.attrs;
  if (!foreign) return undefined;
  noteSecrets(`FOREIGN TABLE ${table.ref}`, undefined, secretsOf(table), context);
  return words(`SERVER ${ident(foreign.server)}`, optionsClause(foreign.options));
}

export function alterOptions(from: Table, to: Table): Step[] {
  const options = to.attrs.foreign?.options ?? [];
  refuseChangedSecrets(`the foreign table ${to.ref}`, secretsOf(from), options);
  const clause = optionsChange(from.attrs.foreign?.options ?? [], options);
  if (!clause) return [];
  return [{ sql: `ALTER FOREIGN TABLE ${to.ref} ${clause}`, lock: 'ACCESS EXCLUSIVE' }];
}

export function dropForeignTable(from: Table, context: Context): Step[] {
  const next = context.desired.get(from.id);
  const name = context.current.get(from.id)?.ref;
  if (next?.attrs.foreign) refuseLostSecrets(`the foreign table ${name}`, secretsOf(from));
  const outcome = next ? 'gives way to an empty table' : 'is dropped';
  const hazards = next?.attrs.foreign
    ? []
    : [breaksClients(`The foreign table ${name} ${outcome}`)];
  // A parent that is dropped first would take it along.
  const parents = next ? [] : ancestorsOf(from.id, context.current);
  const makes = parents.filter((id) => context.dropsOld(id)).map(dataMovedOff);
  return [{ sql: `DROP FOREIGN TABLE ${from.ref}`, lock: 'ACCESS EXCLUSIVE', hazards, makes }];
}

/** There are no values to convert, and PostgreSQL takes no `USING`. */
export function foreignRetype({ name, attrs }: Column): string {
  return words(
    `ALTER COLUMN ${ident(name)} TYPE ${shortType(attrs.type)}`,
    attrs.collation && `COLLATE ${attrs.collation}`,
  );
}
