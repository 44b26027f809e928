// Default privileges: what `ALTER DEFAULT PRIVILEGES` gives on objects that are created later.
import type { Model } from '../../model/model.js';
import { isSame } from '../../model/object.js';
import { ident, roleName } from '../../sql/quote.js';
import { privileges as privilegesHazard } from '../hazards.js';
import type { Kind } from '../kind.js';
import { ALL_CREATED } from '../milestones.js';
import type { Collector } from '../reading/collector.js';
import { granteeName, type AclEntry, type Members } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { onSchema, schemaId } from '../schema-name.js';
import type { Step } from '../step.js';
import { byGrantee, privilegeChanges, shownPrivileges, type Privileges } from './privileges.js';
import type { DefaultPrivilege } from './shape.js';

interface DefaultRow {
  role: string;
  namespace: number;
  type: string;
  acl: AclEntry[] | null;
  built_in: AclEntry[] | null;
}

const CATEGORIES: Readonly<Record<string, string>> = {
  r: 'TABLES',
  S: 'SEQUENCES',
  f: 'FUNCTIONS',
  T: 'TYPES',
  n: 'SCHEMAS',
  L: 'LARGE OBJECTS',
};

const entries = (acl: string): string =>
  `(SELECT json_agg(json_build_array(${granteeName('grantee')}, privilege_type, is_grantable))
    FROM aclexplode(nullif(${acl}, '{}')))`;

const BUILT_IN = `acldefault(translate(defaclobjtype::text, 'S', 's')::"char", defaclrole)`;

const query = ({ of }: Members): string =>
  `SELECT pg_get_userbyid(defaclrole) AS role, defaclnamespace AS namespace,
    defaclobjtype AS type, ${entries('defaclacl')} AS acl,
    CASE defaclnamespace WHEN 0 THEN ${entries(BUILT_IN)} END AS built_in
  FROM pg_default_acl WHERE defaclnamespace = 0 OR defaclnamespace = ${of('pg_namespace')}`;

function read(row: DefaultRow, into: Collector): void {
  const held = byGrantee(row.acl ?? []);
  const usual = byGrantee(row.built_in ?? []);
  const role = into.role(row.role);
  const global = row.namespace === 0;
  const category = CATEGORIES[row.type] ?? row.type;
  const schema = into.schemaName(into.naming.namespaces.get(row.namespace) ?? '');
  const where = global ? ' everywhere' : schema && ` in ${ident(schema)}`;
  for (const grantee of new Set([...held.keys(), ...usual.keys()])) {
    const privileges = held.get(grantee) ?? {};
    const builtIn = usual.get(grantee) ?? {};
    if (isSame(privileges, builtIn)) continue;
    const name = into.role(grantee);
    const ref = `${category.toLowerCase()} of ${ident(role)}${where} to ${roleName(name)}`;
    into.add<DefaultPrivilege>({
      id: `default_privilege:${ref}`,
      kind: 'default_privilege',
      schema,
      name,
      ref,
      dependsOn: schema ? [schemaId(schema)] : [],
      attrs: { privileges },
      facts: { role, category, global, ofOwner: name === role, builtIn },
      shared: (global && !into.naming.everySchema) || undefined,
    });
  }
}

function change(
  { name, schema, facts }: DefaultPrivilege,
  held: Privileges,
  wanted: Privileges,
  model: Model,
): Step[] {
  const target = { on: facts.category, grantee: name };
  const prefix = `ALTER DEFAULT PRIVILEGES FOR ROLE ${roleName(facts.role)}`;
  return privilegeChanges(held, wanted, target).map((action) => ({
    sql: facts.global
      ? `${prefix} ${action}`
      : onSchema(schema, model, (quoted) => `${prefix} IN SCHEMA ${quoted} ${action}`),
    hazards: [
      privilegesHazard(`What ${name} gets on future ${facts.category.toLowerCase()} changes`),
    ],
    // Until then, what new objects are given is known from the current schema.
    needs: [ALL_CREATED],
  }));
}

export const defaultPrivilege: Kind<DefaultPrivilege> = {
  kind: 'default_privilege',
  display: {
    values: ({ attrs }) => ({ '': shownPrivileges(attrs.privileges) }),
    withoutIt: { '': 'as built in' },
  },
  ignoredBy: 'default_privileges',
  reading: reading(query, read),
  create: (to, context) => change(to, to.facts.builtIn, to.attrs.privileges, context.desired),
  alter: (from, to, context) =>
    change(to, from.attrs.privileges, to.attrs.privileges, context.desired),
  drop: (from, context) =>
    change(from, from.attrs.privileges, from.facts.builtIn, context.current).map((step) => ({
      ...step,
      needs: [],
      prefers: step.needs,
    })),
};
