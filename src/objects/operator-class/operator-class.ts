// Operator classes. Replacing one rebuilds its indexes, so members are added and dropped in place
// where that leaves the indexes right.
import { isSame } from '../../model/object.js';
import { present, words } from '../../sql/clauses.js';
import type { Context } from '../context.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { superuserFor } from '../requirements.js';
import type { Step } from '../step.js';
import { slotClaim } from './family.js';
import { classReading } from './reading.js';
import type { Member, OperatorClass } from './shape.js';

/** In other methods a further function, such as one that compresses, changes what is stored. */
const TAKE_MORE_FUNCTIONS = ['btree', 'hash'];

const familyOf = ({ attrs, facts }: OperatorClass): string =>
  `${attrs.family} USING ${facts.method}`;

const isFunction = ({ slot }: Member): boolean => slot.startsWith('FUNCTION ');

const membersOnlyOf = (one: OperatorClass, other: OperatorClass): Member[] =>
  one.attrs.members.filter(({ item }) => !other.attrs.members.some((it) => it.item === item));

function create({ attrs, facts }: OperatorClass): Step[] {
  const items = attrs.members.map(({ item }) => item);
  // The list cannot be empty, and the type itself as the storage type means none.
  if (attrs.storage || items.length === 0) items.push(`STORAGE ${attrs.storage ?? attrs.type}`);
  const head = words(
    `CREATE OPERATOR CLASS ${facts.bare}`,
    attrs.isDefault && 'DEFAULT',
    `FOR TYPE ${attrs.type} USING ${facts.method} FAMILY ${attrs.family} AS`,
  );
  return [{ sql: `${head}\n    ${items.join(',\n    ')}`, turn: 'early' }];
}

function alterFamily(of: OperatorClass, action: string, items: readonly string[]): Step[] {
  if (items.length === 0) return [];
  const sql = `ALTER OPERATOR FAMILY ${familyOf(of)} ${action} ${items.join(', ')}`;
  return [{ sql, commitsWith: of.id }];
}

function alter(from: OperatorClass, to: OperatorClass): Step[] {
  const lost = membersOnlyOf(from, to).map(({ slot }) => slot);
  const gained = membersOnlyOf(to, from).map(({ item }) => item);
  return [...alterFamily(from, 'DROP', lost), ...alterFamily(to, 'ADD', gained)];
}

function mustReplace(from: OperatorClass, to: OperatorClass): boolean {
  if (!isSame({ ...from.attrs, members: [] }, { ...to.attrs, members: [] })) return true;
  const mayGo = (member: Member): boolean =>
    !isFunction(member) && from.facts.loose.includes(member.slot);
  const mayCome = (member: Member): boolean =>
    !isFunction(member) || TAKE_MORE_FUNCTIONS.includes(to.facts.method);
  return !membersOnlyOf(from, to).every(mayGo) || !membersOnlyOf(to, from).every(mayCome);
}

function drop(from: OperatorClass, context: Context): Step[] {
  const sql = `DROP OPERATOR CLASS ${from.ref}`;
  return [
    { sql, hazards: removal(from, context), commitsWith: from.id },
    ...alterFamily(from, 'DROP', from.facts.loose),
  ];
}

export const operatorClass: Kind<OperatorClass> = {
  kind: 'operator_class',
  keyword: () => 'OPERATOR CLASS',
  managedWith: 'operator-classes',
  ignoredBy: 'operator-classes',
  isUsedUnnamed: true,
  display: { folder: 'operator_classes' },
  reading: classReading,
  create,
  alter,
  drop,
  requirements: ({ ref }, sql) =>
    sql.startsWith('DROP ') ? undefined : [superuserFor(`the operator class ${ref}`)],
  naming: {
    claims: (one) =>
      present(
        one.attrs.isDefault && `default class for ${one.attrs.type} USING ${one.facts.method}`,
        ...one.attrs.members.map(({ slot }) => slotClaim(familyOf(one), slot)),
      ),
  },
  rebuild: {
    mustReplace,
    alsoRebuilds: (from, _to, context) =>
      from?.facts.heldBy && context.dropsOld(from.id) ? [from.facts.heldBy] : [],
  },
};
