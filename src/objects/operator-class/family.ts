// Operator families, and their members that belong to no class, such as operators across types.
import type { Kind } from '../kind.js';
import { oldDropped } from '../milestones.js';
import { superuserFor } from '../requirements.js';
import { familyReading, memberReading } from './reading.js';
import type { FamilyMember, OperatorFamily } from './shape.js';

/** A family has one member in each slot, whether or not a class holds it. */
export const slotClaim = (family: string, slot: string): string => `member ${slot} of ${family}`;

export const operatorFamily: Kind<OperatorFamily> = {
  kind: 'operator_family',
  keyword: () => 'OPERATOR FAMILY',
  managedWith: 'operator-classes',
  ignoredBy: 'operator-classes',
  display: { folder: 'operator_families' },
  reading: familyReading,
  create: ({ ref }) => [{ sql: `CREATE OPERATOR FAMILY ${ref}` }],
  drop: ({ ref }) => [{ sql: `DROP OPERATOR FAMILY ${ref}` }],
  requirements: ({ ref }, sql) =>
    sql.startsWith('DROP ') ? undefined : [superuserFor(`the operator family ${ref}`)],
};

export const familyMember: Kind<FamilyMember> = {
  kind: 'family_member',
  managedWith: 'operator-classes',
  display: { folder: 'operator_families', isDetail: true },
  reading: memberReading,
  create: ({ attrs, facts }) => [
    { sql: `ALTER OPERATOR FAMILY ${facts.family} ADD ${attrs.item}` },
  ],
  drop({ name, parent, facts }, context) {
    const sql = `ALTER OPERATOR FAMILY ${facts.family} DROP ${name}`;
    return [{ sql, during: parent && context.dropsOld(parent) ? oldDropped(parent) : undefined }];
  },
  requirements: ({ facts }) => [superuserFor(`the operator family ${facts.family}`)],
  naming: { claims: ({ name, facts }) => [slotClaim(facts.family, name)] },
  rebuild: {
    alsoRebuilds: (from, _to, context) =>
      from?.facts.isFixed && from.parent && context.dropsOld(from.id) ? [from.parent] : [],
  },
};
