// Foreign servers. A new wrapper or type replaces one, with its mappings and foreign tables.
import { words } from '../../sql/clauses.js';
import { ident, literal } from '../../sql/quote.js';
import { isUsersOwn, placeInDatabase } from '../database/common.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { addGrants } from '../privilege/grant.js';
import { addEdge, type Collector } from '../reading/collector.js';
import { aclOf } from '../reading/queries.js';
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
} from './options.js';
import type { ForeignRow } from './reading.js';
import type { Server } from './shape.js';

interface ServerRow extends ForeignRow {
  wrapper: string;
  type: string | null;
  version: string | null;
}

function readServer(row: ServerRow, into: Collector): void {
  const { options, secrets } = splitOptions(row.options);
  const attrs = {
    wrapper: row.wrapper,
    type: row.type ?? undefined,
    version: row.version ?? undefined,
    options,
  };
  const added = into.addAt<Server>(
    placeInDatabase(into, 'server', row),
    { attrs, facts: { secrets } },
    ['pg_foreign_server', row.oid],
  );
  addEdge(added, into.objects.get(`foreign_data_wrapper:${ident(row.wrapper)}`));
  addGrants(into, added, row.acl);
}

const askedOf = (name: string, question: string): string =>
  `(SELECT ${question} FROM pg_foreign_server WHERE srvname = ${literal(name)})`;

export const ownsServer = (name: string): string => askedOf(name, `pg_has_role(srvowner, 'USAGE')`);

export const mayUseServer = (name: string): Requirement => ({
  condition: askedOf(name, `has_server_privilege(oid, 'USAGE')`),
  problem: `USAGE on the server ${ident(name)} is needed`,
});

function requirements({ name, ref, attrs }: Server, sql: string): Requirement[] {
  if (!sql.startsWith('CREATE '))
    return [{ condition: ownsServer(name), problem: `the server ${ref} belongs to another role` }];
  const condition = `(SELECT has_foreign_data_wrapper_privilege(oid, 'USAGE')
    FROM pg_foreign_data_wrapper WHERE fdwname = ${literal(attrs.wrapper)})`;
  return [{ condition, problem: `USAGE on the wrapper ${ident(attrs.wrapper)} is needed` }];
}

export const server: Kind<Server> = {
  kind: 'server',
  managedWith: 'foreign-data',
  ignoredBy: 'foreign-data',
  database: {},
  keyword: () => 'SERVER',
  reading: reading<ServerRow>(
    () => `SELECT oid, srvname AS name, pg_get_userbyid(srvowner) AS owner,
        (SELECT fdwname FROM pg_foreign_data_wrapper WHERE oid = srvfdw) AS wrapper,
        srvtype AS type, srvversion AS version,
        ${optionRows('srvoptions')} AS options, ${aclOf('srvacl', 'srvowner')} AS acl
      FROM pg_foreign_server o WHERE ${isUsersOwn('o')}`,
    readServer,
  ),
  create({ ref, attrs, facts }, context) {
    noteSecrets(`SERVER ${ref}`, undefined, facts, context);
    const sql = words(
      `CREATE SERVER ${ref}`,
      attrs.type !== undefined && `TYPE ${literal(attrs.type)}`,
      attrs.version !== undefined && `VERSION ${literal(attrs.version)}`,
      `FOREIGN DATA WRAPPER ${ident(attrs.wrapper)}`,
      optionsClause(attrs.options),
    );
    return [{ sql }];
  },
  alter(from, { ref, attrs }) {
    refuseChangedSecrets(`the server ${ref}`, from.facts, attrs.options);
    const version = attrs.version === undefined ? 'NULL' : literal(attrs.version);
    const sql = words(
      `ALTER SERVER ${ref}`,
      from.attrs.version !== attrs.version && `VERSION ${version}`,
      optionsChange(from.attrs.options, attrs.options),
    );
    return [{ sql }];
  },
  drop(from, context) {
    if (context.isNew(from.id)) refuseLostSecrets(`the server ${from.ref}`, from.facts);
    return [{ sql: `DROP SERVER ${from.ref}`, hazards: removal(from, context) }];
  },
  requirements,
  rebuild: {
    mustReplace: ({ attrs: from }, { attrs: to }) =>
      from.wrapper !== to.wrapper || from.type !== to.type,
  },
  catalog: {
    isIgnored: ({ attrs }, ignored) => ignored.has(`foreign_data_wrapper:${ident(attrs.wrapper)}`),
  },
};
