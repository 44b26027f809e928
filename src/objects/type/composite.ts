// Composite types.
import type { Hazard } from '../../model/hazard.js';
import { Model } from '../../model/model.js';
import { isSame } from '../../model/object.js';
import { shortType } from '../../sql/canonical.js';
import { block, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { dataLoss } from '../hazards.js';
import type { Kind } from '../kind.js';
import { linksDropped } from '../milestones.js';
import { relationAndTypeNames } from '../names.js';
import { Collector } from '../reading/collector.js';
import { isOutsideTable } from '../outside.js';
import { collationOf } from '../reading/queries.js';
import type { Typed } from '../table/shape.js';
import { addType, commonToTypes, TYPE_COLUMNS, typeReading, type TypeRow } from './common.js';
import type { Attribute, Composite } from './shape.js';

interface CompositeRow extends TypeRow {
  relation: number;
  attributes:
    | [number: number, name: string, type: string, bareType: string, collation: string | null][]
    | null;
}

const definition = ({ name, type, collation }: Attribute): string =>
  words(ident(name), shortType(type), collation && `COLLATE ${collation}`);

/** The attributes of `a` that `b` lacks. */
const lacking = (a: Composite, b: Composite): Attribute[] =>
  a.attrs.attributes.filter(({ name }) => !b.attrs.attributes.some((other) => other.name === name));

function attributeLoss(from: Composite, to: Composite): Hazard[] {
  return lacking(from, to).map(({ name }) =>
    dataLoss(`The attribute ${ident(name)} of ${to.ref} is dropped from every value`),
  );
}

/** The links of the tables that are `OF` the type. */
const typedLinks = ({ id }: Composite, model: Model): Typed[] =>
  model.dependents(id).filter((user) => user.kind === 'typed');

const query = (types: string): string => `SELECT ${TYPE_COLUMNS}, t.typrelid AS relation,
    (SELECT json_agg(json_build_array(attnum, attname, format_type(atttypid, atttypmod),
        format_type(atttypid, -1), ${collationOf('attcollation', 'own.typcollation')})
        ORDER BY attnum)
      FROM pg_attribute JOIN pg_type own ON own.oid = atttypid
      WHERE attrelid = t.typrelid AND NOT attisdropped) AS attributes
  FROM pg_type t WHERE t.oid = ${types} AND t.typtype = 'c'`;

function readComposite(row: CompositeRow, into: Collector): void {
  const rows = row.attributes ?? [];
  const attributes = rows.map(([, name, type, , collation]) => ({
    name,
    type,
    collation: collation ?? undefined,
  }));
  const type = addType<Composite>(into, 'composite', row, {
    attrs: { attributes },
    facts: { bareTypes: rows.map(([, , , bareType]) => bareType) },
  });
  into.alias(type, ['pg_class', row.relation]);
  for (const [number, name] of rows) into.nameField(row.relation, number, name);
}

const common = commonToTypes('TYPE');

export const composite: Kind<Composite> = {
  ...common,
  kind: 'composite',
  display: {
    folder: 'types',
    values: ({ attrs }) => ({
      attributes: attrs.attributes.map(
        ({ name, type, collation }) => `${name} ${type}${collation ? ` COLLATE ${collation}` : ''}`,
      ),
    }),
  },
  reading: typeReading(query, readComposite),
  create: (to, context) => [
    {
      sql: `CREATE TYPE ${to.ref} AS ${block(to.attrs.attributes.map(definition))}`,
      hazards:
        context.operation(to.id) === 'replace'
          ? attributeLoss(context.current.require(to.id), to)
          : [],
    },
  ],
  alter(from, to, context) {
    const actions = [
      ...lacking(from, to).map(({ name }) => `DROP ATTRIBUTE ${ident(name)}`),
      ...lacking(to, from).map((attribute) => `ADD ATTRIBUTE ${definition(attribute)}`),
    ];
    return [
      {
        sql: `ALTER TYPE ${to.ref} ${actions.join(', ')}`,
        hazards: attributeLoss(from, to),
        needs: typedLinks(from, context.current).map(({ parent }) => linksDropped(parent)),
      },
    ];
  },
  naming: {
    ...common.naming,
    claims: relationAndTypeNames,
  },
  rebuild: {
    ...common.rebuild,
    // While a column uses the type, PostgreSQL only drops attributes and adds them at the end.
    mustReplace(from, to) {
      const kept = from.attrs.attributes.filter(
        (attribute) => !lacking(from, to).includes(attribute),
      );
      return !isSame(kept, to.attrs.attributes.slice(0, kept.length));
    },
    retypes: (from, to) => lacking(from, to).length > 0,
    alsoRebuilds(from, to, { current }) {
      if (!from || !to) return [];
      const outside = current.dependents(from.id).filter(isOutsideTable);
      return [...typedLinks(from, current), ...outside].map(({ id }) => id);
    },
  },
};
