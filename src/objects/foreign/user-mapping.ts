// User mappings: who a role is on a foreign server.
import { PgSchemaError } from '../../common/errors.js';
import type { Hazard } from '../../model/hazard.js';
import { words } from '../../sql/clauses.js';
import { tokenize } from '../../sql/lexer.js';
import { literal, roleName } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { dataLoss, privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import type { Collector } from '../reading/collector.js';
import { CATALOG, granteeName } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Requirement } from '../requirements.js';
import {
  noteSecrets,
  optionRows,
  optionsChange,
  optionsClause,
  refuseChangedSecrets,
  refuseLostSecrets,
  splitOptions,
  type OptionRows,
} from './options.js';
import { mayUseServer, ownsServer } from './server.js';
import type { UserMapping } from './shape.js';

interface MappingRow {
  oid: number;
  server: number;
  role: string;
  options: OptionRows;
  visible: boolean;
}

// `pg_user_mappings` gives NULL for no options and for hidden ones, so its rule is repeated here.
const QUERY = `SELECT umid AS oid, srvid AS server, ${granteeName('umuser')} AS role,
    ${optionRows('umoptions')} AS options,
    (SELECT rolsuper FROM pg_roles WHERE rolname = current_user)
      OR umuser = 0 AND pg_has_role(srvowner, 'USAGE')
      OR umuser <> 0 AND usename = current_user
        AND (pg_has_role(srvowner, 'USAGE') OR has_server_privilege(srvid, 'USAGE')) AS visible
  FROM pg_user_mappings JOIN pg_foreign_server s ON s.oid = srvid`;

function readMapping(row: MappingRow, into: Collector): void {
  const server = into.at(CATALOG.pg_foreign_server, row.server);
  if (server?.kind !== 'server') return;
  const name = into.role(row.role);
  const ref = `FOR ${roleName(name)} SERVER ${server.ref}`;
  const { options, secrets } = splitOptions(row.options);
  into.add<UserMapping>(
    {
      id: `user_mapping:${ref}`,
      kind: 'user_mapping',
      schema: '',
      name,
      ref,
      parent: server.id,
      dependsOn: [],
      attrs: { options },
      facts: { secrets, hidden: !row.visible || undefined },
    },
    ['pg_user_mapping', row.oid],
  );
}

function refuseIfHidden({ ref, facts }: UserMapping): void {
  if (!facts.hidden) return;
  throw new PgSchemaError('refused', `the options of the user mapping ${ref} cannot be read`, {
    hint: 'Plan as a superuser, or name its server under [foreign-data] in the ignore file.',
  });
}

function hazardsOf({ name, parent }: UserMapping, context: Context): Hazard[] {
  if (context.isNew(parent)) return [];
  return [privileges(`How ${name} logs in to the ${parent.replace(':', ' ')} changes`)];
}

function requirements({ name, ref, parent }: UserMapping): Requirement[] {
  const server = tokenize(parent.slice('server:'.length))[0]?.value ?? '';
  const isOwn = `current_user = ${literal(name)} AND ${mayUseServer(server).condition}`;
  const problem = `the user mapping ${ref} needs the server's owner, or that role with USAGE`;
  return [{ condition: `${ownsServer(server)} OR ${isOwn}`, problem }];
}

export const userMapping: Kind<UserMapping> = {
  kind: 'user_mapping',
  managedWith: 'foreign-data',
  reading: reading(() => QUERY, readMapping),
  create(to, context) {
    noteSecrets(`USER MAPPING ${to.ref}`, undefined, to.facts, context);
    const sql = words(`CREATE USER MAPPING ${to.ref}`, optionsClause(to.attrs.options));
    return [{ sql, hazards: hazardsOf(to, context) }];
  },
  alter(from, to, context) {
    refuseIfHidden(from);
    refuseChangedSecrets(`the user mapping ${to.ref}`, from.facts, to.attrs.options);
    noteSecrets(`USER MAPPING ${to.ref}`, from.facts, to.facts, context);
    const change = optionsChange(from.attrs.options, to.attrs.options);
    return [{ sql: `ALTER USER MAPPING ${to.ref} ${change}`, hazards: hazardsOf(to, context) }];
  },
  drop(from, context) {
    if (context.isNew(from.id)) {
      refuseIfHidden(from);
      refuseLostSecrets(`the user mapping ${from.ref}`, from.facts);
    }
    const hazards = context.isNew(from.id) ? [] : [privileges(`${from.name} loses a user mapping`)];
    if (from.facts.secrets.length > 0)
      hazards.push(dataLoss(`The password of the user mapping ${from.ref} is dropped`));
    return [{ sql: `DROP USER MAPPING ${from.ref}`, hazards }];
  },
  requirements,
};
