// Reads operator families, classes and members, in that order.
import { present } from '../../sql/clauses.js';
import type { Collector, Draft } from '../reading/collector.js';
import { CATALOG, FIRST_USER_OID, type Members, type NamedRow } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { FamilyMember, OperatorClass, OperatorFamily } from './shape.js';

interface FamilyRow extends NamedRow {
  method: string;
}

interface ClassRow extends FamilyRow {
  type: string;
  is_default: boolean;
  family: string;
  storage: string | null;
}

interface MemberRow {
  oid: number;
  is_operator: boolean;
  slot: string;
  item: string;
  family_oid: number;
  family: string;
  /** The class that it is bound to, or else the first of its family that is for its type. */
  class_oid: number | null;
  /** The catalog of the class or family without which it cannot be dropped. */
  bound_to: number | null;
}

const methodName = (oid: string): string =>
  `(SELECT quote_ident(amname) FROM pg_am WHERE oid = ${oid})`;

const familyName = (oid: string): string => `(SELECT concat(
    CASE WHEN NOT pg_opfamily_is_visible(f.oid) THEN opfnamespace::regnamespace || '.' END,
    quote_ident(opfname)) FROM pg_opfamily f WHERE f.oid = ${oid})`;

export const familyReading = reading<FamilyRow>(
  ({ of }) =>
    of('pg_opfamily') &&
    `SELECT oid, opfnamespace AS namespace, opfname AS name, pg_get_userbyid(opfowner) AS owner,
      ${methodName('opfmethod')} AS method,
      current_setting('search_path') = '' OR pg_opfamily_is_visible(oid) AS visible
    FROM pg_opfamily WHERE oid = ${of('pg_opfamily')}`,
  (row, into) => {
    const place = into.place('operator_family', row, ` USING ${row.method}`);
    into.add<OperatorFamily>({ ...place, attrs: null, facts: null }, ['pg_opfamily', row.oid]);
  },
);

export const classReading = reading<ClassRow>(
  ({ of }) =>
    of('pg_opclass') &&
    `SELECT oid, opcnamespace AS namespace, opcname AS name, pg_get_userbyid(opcowner) AS owner,
      ${methodName('opcmethod')} AS method, format_type(opcintype, NULL) AS type,
      opcdefault AS is_default, ${familyName('opcfamily')} AS family,
      format_type(nullif(opckeytype, 0), NULL) AS storage,
      current_setting('search_path') = '' OR pg_opclass_is_visible(oid) AS visible
    FROM pg_opclass WHERE oid = ${of('pg_opclass')}`,
  (row, into) => {
    const { type, family, method } = row;
    const using = ` USING ${method}`;
    const place = into.place('operator_class', row, using);
    const storage = row.storage ?? undefined;
    into.add<OperatorClass>(
      {
        ...place,
        attrs: { type, isDefault: row.is_default, family, storage, members: [] },
        facts: { bare: place.ref.slice(0, -using.length), method, loose: [] },
      },
      ['pg_opclass', row.oid],
    );
  },
);

const TYPES = `format('(%s, %s)', format_type(lefttype, NULL), format_type(righttype, NULL))`;

/** Both catalogs under the same column names. `used` is the operator or the function. */
const ALL_MEMBERS = `SELECT tableoid AS catalog, oid, amopfamily AS family, amopstrategy AS number,
    amoplefttype AS lefttype, amoprighttype AS righttype, amopopr AS used,
    amopsortfamily AS sort_family FROM pg_amop
  UNION ALL SELECT tableoid, oid, amprocfamily, amprocnum,
    amproclefttype, amprocrighttype, amproc::oid, 0 FROM pg_amproc`;

/** The members of our families and classes, and our operators and functions in other families. */
function membersQuery({ of }: Members): string | undefined {
  const wanted = present(
    of('pg_opfamily') && `m.family = ${of('pg_opfamily')}`,
    of('pg_opclass') && `class_oid = ${of('pg_opclass')}`,
    of('pg_operator') && `is_operator AND used = ${of('pg_operator')}`,
    of('pg_proc') && `NOT is_operator AND used = ${of('pg_proc')}`,
  );
  if (wanted.length === 0) return undefined;
  return `SELECT m.oid, is_operator, m.family AS family_oid, class_oid, refclassid AS bound_to,
      format('%s USING %s', ${familyName('m.family')},
        ${methodName('(SELECT opfmethod FROM pg_opfamily WHERE oid = m.family)')}) AS family,
      format('%s %s %s', CASE WHEN is_operator THEN 'OPERATOR' ELSE 'FUNCTION' END, number,
        ${TYPES}) AS slot,
      CASE WHEN is_operator
        THEN concat('OPERATOR ', number, ' ', used::regoperator,
          ' FOR ORDER BY ' || ${familyName('sort_family')})
        ELSE format('FUNCTION %s %s %s', number, ${TYPES}, used::regprocedure) END AS item
    FROM (${ALL_MEMBERS}) m
    LEFT JOIN pg_depend ON (classid, objid, deptype) = (catalog, m.oid, 'i'),
    LATERAL (SELECT catalog = ${CATALOG.pg_amop} AS is_operator,
      CASE WHEN refclassid = ${CATALOG.pg_opclass} THEN refobjid
        ELSE (SELECT oid FROM pg_opclass
          WHERE (opcfamily, opcintype, opcintype) = (m.family, lefttype, righttype)
            AND oid = ${of('pg_opclass') ?? 0}
          ORDER BY opcname LIMIT 1) END AS class_oid) found
    WHERE m.oid >= ${FIRST_USER_OID} AND (${wanted.join(' OR ')})
    ORDER BY is_operator DESC, number, ${TYPES} COLLATE "C"`;
}

function addToClass(holder: Draft<OperatorClass>, row: MemberRow, family?: Draft): void {
  const { attrs, facts } = holder;
  attrs.members = [...attrs.members, { slot: row.slot, item: row.item }];
  if (row.bound_to === null) facts.loose = [...facts.loose, row.slot];
  if (row.bound_to === CATALOG.pg_opfamily && family?.kind === 'operator_family')
    facts.heldBy = family.id;
}

function readMember(row: MemberRow, into: Collector): void {
  const address = [row.is_operator ? 'pg_amop' : 'pg_amproc', row.oid] as const;
  const family = into.at(CATALOG.pg_opfamily, row.family_oid);
  if (row.class_oid !== null) {
    const holder = into.at(CATALOG.pg_opclass, row.class_oid);
    // Otherwise its class is in a schema that is not managed.
    if (holder?.kind !== 'operator_class') return;
    addToClass(holder, row, family);
    into.alias(holder, address);
    return;
  }
  const ref = `${row.slot} IN ${family?.ref ?? row.family}`;
  into.add<FamilyMember>(
    {
      id: `family_member:${ref}`,
      kind: 'family_member',
      schema: family?.schema ?? '',
      name: row.slot,
      ref,
      parent: family?.id,
      dependsOn: [],
      attrs: { item: row.item },
      facts: { family: row.family, isFixed: row.bound_to !== null },
    },
    address,
  );
}

export const memberReading = reading<MemberRow>(membersQuery, readMember);
