// For each right that a step needs, an SQL expression that says what the role lacks.
import type { DbObject } from '../model/object.js';
import { objectOf, type PlanStep } from '../model/plan-step.js';
import { homeSchema, type Scope } from '../model/scope.js';
import {
  isRegranted,
  isSchemaRegranted,
  isTableRegranted,
} from '../objects/privilege/regranted.js';
import type { OnlineRead, Right } from '../objects/privilege/rights.js';
import { isDatabaseWide } from '../objects/questions/database-wide.js';
import { describeObject } from '../objects/registry.js';
import { asRoles } from '../objects/role/named.js';
import { IS_HOSTED } from '../objects/requirements.js';
import { ident, literal } from '../sql/quote.js';
import { grantsAt, ownerAt } from './addresses.js';
import type { Survey } from './preconditions.js';
import { BYPASS_HINT, SMALL_TABLE_BYTES, treeBytes } from './row-security.js';

/** An SQL expression that gives what is wrong, or NULL. */
export type Question = string;

const unless = (condition: string, problem: string, more = `''`): Question =>
  `CASE WHEN NOT (${condition}) THEN ${literal(problem)} || ${more} END`;
const firstOf = (...questions: Question[]): Question => `coalesce(${questions.join(', ')})`;
const roleOid = (role: string): string =>
  `(SELECT oid FROM pg_roles WHERE rolname = ${literal(role)})`;
const schemaOid = (name: string): string =>
  `(SELECT oid FROM pg_namespace WHERE nspname = ${literal(name)})`;
const IS_SUPERUSER = `(SELECT rolsuper FROM pg_roles WHERE rolname = current_user)`;
const MAY_CREATE_SCHEMAS = `has_database_privilege(current_database(), 'CREATE')`;

/** Writes the SQL that asks whether the role has a right that a step needs. */
export class Questions {
  #madeRoles?: ReadonlySet<string>;

  constructor(
    private readonly steps: readonly PlanStep[],
    private readonly survey: Survey,
    private readonly scope: Scope,
    private readonly major: number,
  ) {}

  #schema(name: string): string {
    return name || (homeSchema(this.scope) ?? '');
  }

  #isSchemaRegranted(name: string): boolean {
    return isSchemaRegranted(name, this.survey.forSteps, this.steps);
  }

  #superuserOwner({ of, role }: Right & { type: 'superuser-owner' }): Question | undefined {
    const becomesOne = (object: DbObject): boolean =>
      object.kind === 'role' && object.name === role && object.attrs.flags.includes('SUPERUSER');
    if (this.steps.map(objectOf).some(becomesOne)) return undefined;
    return unless(
      `EXISTS (SELECT FROM pg_roles WHERE rolname = ${literal(role)} AND rolsuper) OR ${IS_HOSTED}`,
      `only a superuser can be given ${of.ref}, and ${ident(role)} is none`,
    );
  }

  #owner({ of, or }: Right & { type: 'owner' }): Question | undefined {
    const address = this.survey.addressOf(of.id);
    if (!address) return undefined;
    const alternatives = {
      TRIGGER: `has_table_privilege(${address.oid}::oid, 'TRIGGER')`,
      'grant option': `EXISTS (SELECT FROM aclexplode(${grantsAt(address)})
        WHERE is_grantable AND pg_has_role(nullif(grantee, 0), 'USAGE'))`,
      'schema owner': `(SELECT pg_has_role(nspowner, 'USAGE') FROM pg_namespace
        WHERE nspname = ${literal(this.#schema(of.schema))})`,
    };
    const otherwise = or ? alternatives[or] : 'false';
    const condition = `pg_has_role(${ownerAt(address)}, 'USAGE') OR ${otherwise}`;
    return unless(
      condition,
      `${describeObject(of).trim()} belongs to `,
      `${ownerAt(address)}::regrole`,
    );
  }

  #setOwner({ of, role }: Right & { type: 'set-owner' }): Question {
    const owner = `to_regrole(${literal(role)})`;
    const schema = this.#schema(of.schema);
    const start = `${of.ref} has to be given to its owner ${role}`;
    const isExempt = isDatabaseWide(of) || this.#isSchemaRegranted(of.schema);
    const mayCreate = `${IS_SUPERUSER} OR ${isExempt}
      OR has_schema_privilege(${owner}, ${schemaOid(schema)}, 'CREATE')`;
    const mayBecome = `pg_has_role(${owner}, '${this.major >= 16 ? 'SET' : 'MEMBER'}')`;
    return firstOf(
      unless(mayBecome, `${start}, which this role cannot become`),
      unless(mayCreate, `${start}, who lacks CREATE on schema ${ident(schema)}`),
    );
  }

  #grantor({ of, column, grantee, privileges }: Right & { type: 'grantor' }): Question | undefined {
    const address = this.survey.addressOf(of.id);
    if (!address) return undefined;
    const owner = ownerAt(address);
    const holder = grantee === 'PUBLIC' ? '0' : roleOid(grantee);
    const subject = describeObject(of).trim();
    const isOurs = `CASE WHEN pg_has_role(${owner}, 'USAGE') THEN grantor = ${owner}
      ELSE pg_has_role(grantor, 'USAGE') END`;
    // A grant that was passed on stops the revoking of the one that it came from.
    return `(SELECT string_agg(format(
        '%s on %s was granted to %s by %s, and only that role can revoke it',
        privilege_type, ${literal(subject)},
        coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'), grantor::regrole), '; ')
      FROM aclexplode(${grantsAt(address, column)})
      WHERE privilege_type IN (${privileges.map(literal).join(', ')})
        AND ${holder} IN (grantee, grantor) AND NOT ${isOurs})`;
  }

  #readable({ of, by }: Right & { type: 'readable' }): Question | undefined {
    const address = this.survey.addressOf(of.id);
    const view = this.survey.addressOf(by.id);
    if (!address || isRegranted(of, this.steps)) return undefined;
    const role = view ? ownerAt(view) : 'current_user';
    const problem = `${describeObject(by)} is filled as its owner, who lacks SELECT on ${of.ref}`;
    return unless(`has_any_column_privilege(${role}, ${address.oid}::oid, 'SELECT')`, problem);
  }

  #privilege(of: DbObject, asking: string, privilege: string): Question | undefined {
    const address = this.survey.addressOf(of.id);
    if (!address || isRegranted(of, this.steps)) return undefined;
    return unless(
      `${asking}(${address.oid}::oid, '${privilege}')`,
      `${privilege} on ${describeObject(of)} is needed`,
    );
  }

  #onTable({ table, privilege }: Right & { type: 'on-table' }): Question | undefined {
    if (isTableRegranted(table, this.survey.forSteps, this.steps)) return undefined;
    // Looking a name up fails in a schema that the role may not use.
    const oid = `(SELECT oid FROM pg_class, parse_ident(${literal(table)}) parts
      WHERE relname = parts[cardinality(parts)] AND relnamespace = (
        SELECT oid FROM pg_namespace WHERE nspname =
          CASE cardinality(parts) WHEN 2 THEN parts[1] ELSE ${literal(this.#schema(''))} END))`;
    const asking = privilege === 'REFERENCES' ? 'has_any_column_privilege' : 'has_table_privilege';
    const usable = `has_schema_privilege(
      (SELECT relnamespace FROM pg_class WHERE oid = ${oid}), 'USAGE')`;
    return unless(
      `${asking}(${oid}, '${privilege}') AND ${usable}`,
      `${privilege} on table ${table} is needed, with USAGE on its schema`,
    );
  }

  /** An owned sequence goes with its table to a new owner. */
  #setval({ sequence, table }: Right & { type: 'setval' }): Question | undefined {
    const objects = [table, this.survey.forSteps.get(`sequence:${sequence}`)];
    if (objects.some((object) => isRegranted(object, this.steps))) return undefined;
    const has = (privilege: string): string =>
      `has_sequence_privilege(to_regclass(${literal(sequence)}), '${privilege}')`;
    return unless(
      `${has('SELECT')} AND ${has('UPDATE')}`,
      `SELECT and UPDATE on sequence ${sequence} are needed, to move it past the new rows`,
    );
  }

  #extension({ name }: Right & { type: 'extension' }): Question {
    const version = `FROM pg_available_extensions e JOIN pg_available_extension_versions v
      ON (v.name, v.version) = (e.name, e.default_version)
      WHERE e.name = ${literal(name)}`;
    // Hosted services let other roles create the extensions that they allow, by hooks of their own.
    const isHosted = `${IS_HOSTED}
      OR EXISTS (SELECT FROM pg_settings WHERE name = 'extwlist.extensions')`;
    const mayCreate = `${IS_SUPERUSER} OR ${isHosted}
      OR (SELECT NOT v.superuser OR v.trusted AND ${MAY_CREATE_SCHEMAS} ${version})`;
    const isInstalled = `EXISTS (SELECT FROM pg_extension WHERE extname = ${literal(name)})`;
    const isOffered = `EXISTS (SELECT FROM pg_available_extensions WHERE name = ${literal(name)})`;
    const subject = `the extension ${ident(name)}`;
    const problem = firstOf(
      unless(isOffered, `the server does not have ${subject}`),
      unless(mayCreate, `${subject} needs a superuser, or if it is trusted CREATE on the database`),
    );
    return `CASE WHEN NOT ${isInstalled} THEN ${problem} END`;
  }

  about(right: Right): Question | undefined {
    switch (right.type) {
      case 'owner':
        return this.#owner(right);
      case 'create': {
        const name = this.#schema(right.schema);
        const condition = `has_schema_privilege(${schemaOid(name)}, 'CREATE')
          AND has_schema_privilege(${schemaOid(name)}, 'USAGE')`;
        return this.#isSchemaRegranted(right.schema)
          ? undefined
          : unless(condition, `CREATE and USAGE on schema ${ident(name)} are needed`);
      }
      case 'create-schema':
        return unless(
          MAY_CREATE_SCHEMAS,
          `CREATE on the database is needed, for the schema ${ident(right.schema)}`,
        );
      case 'set-owner':
        return this.#setOwner(right);
      case 'member':
        return unless(
          `pg_has_role(${roleOid(right.role)}, 'MEMBER')`,
          `the default privileges of ${ident(right.role)} can be changed only by its members`,
        );
      case 'publication-owner':
        return unless(
          `(SELECT pg_has_role(pubowner, 'USAGE') FROM pg_publication
            WHERE pubname = ${literal(right.name)})`,
          `only the owner of the publication ${ident(right.name)} can put a table back into it`,
        );
      case 'requirement':
        return unless(right.condition, right.problem);
      case 'role-exists':
        this.#madeRoles ??= new Set(this.steps.map(objectOf).flatMap(asRoles));
        if (this.#madeRoles.has(right.role)) return undefined;
        return unless(
          `${roleOid(right.role)} IS NOT NULL`,
          `the role ${ident(right.role)} does not exist`,
        );
      case 'superuser-owner':
        return this.#superuserOwner(right);
      case 'usage':
        return this.#privilege(right.of, 'has_type_privilege', 'USAGE');
      case 'execute':
        return this.#privilege(right.of, 'has_function_privilege', 'EXECUTE');
      case 'write': {
        const { of, privilege } = right;
        const asking = privilege === 'DELETE' ? 'has_table_privilege' : 'has_any_column_privilege';
        return this.#privilege(of, asking, privilege);
      }
      case 'setval':
        return this.#setval(right);
      case 'on-table':
        return this.#onTable(right);
      case 'language': {
        const mayUse = `SELECT lanpltrusted AND has_language_privilege(oid, 'USAGE')
          FROM pg_language WHERE lanname = ${literal(right.name)}`;
        return unless(
          `${IS_SUPERUSER} OR (${mayUse})`,
          `routines in the language ${ident(right.name)} need a superuser, ` +
            `or USAGE if it is trusted`,
        );
      }
      case 'extension':
        return this.#extension(right);
      case 'superuser':
        return unless(IS_SUPERUSER, `${right.because}, which needs a superuser`);
      case 'grantor':
        return this.#grantor(right);
      case 'readable':
        return this.#readable(right);
    }
  }

  /** A small table is locked for a moment instead. */
  aboutRows({ table, step, isForcedByThen }: OnlineRead): Question | undefined {
    const address = this.survey.addressOf(table.id);
    if (!address || isForcedByThen === false) return undefined;
    const oid = `${address.oid}::oid`;
    const isBypassed = `(SELECT rolsuper OR rolbypassrls
      FROM pg_roles WHERE rolname = current_user)`;
    const isHidden = isForcedByThen
      ? `NOT ${isBypassed}`
      : `row_security_active(${oid}) AND pg_has_role(${ownerAt(address)}, 'USAGE')`;
    const isLarge = `${treeBytes(oid)} > ${SMALL_TABLE_BYTES}`;
    const problem =
      `row security hides rows of ${table.ref} from this role, ` +
      `and the validation of ${step.path} has to see them all. ${BYPASS_HINT}`;
    return unless(`CASE WHEN ${isHidden} THEN NOT ${isLarge} ELSE true END`, problem);
  }
}
