// The links from a table to its parents or its type: how they are read, when they may be made and
// dropped, and the kinds for `INHERITS` and `OF`. Partitions are in `partition.ts`.
import type { Id } from '../../model/object.js';
import { applyEdits, matches, tokenize, type Edit } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import { literal } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import { comesAfterPartitions, isIndexed } from '../index/identical.js';
import type { Kind } from '../kind.js';
import {
  childrenAttached,
  columnsFinal,
  linksDropped,
  ready,
  type Milestone,
} from '../milestones.js';
import { placeAs, type Collector } from '../reading/collector.js';
import { CATALOG } from '../reading/queries.js';
import { NOTHING, type Step } from '../step.js';
import type { Table, Typed } from '../table/shape.js';
import { isCreatedAttached } from './created-attached.js';
import { comesAfterRows } from './inherited-parts.js';
import type { Inheritance, Link, Partition } from './shape.js';
import { partsInAnotherForm } from './stored-forms.js';
import { ancestorsOf } from './tree.js';

export interface LinkRow {
  parents: [oid: number, ref: string][] | null;
  bound: string | null;
  condition: string | null;
  foreign_keys: string[] | null;
  is_foreign: boolean;
  of_oid: number;
  of_type: string | null;
}

/** A hash partition's condition names its table by oid, which means nothing in another database. */
function withTableNames(condition: string, into: Collector): string {
  if (!condition.includes('satisfies_hash_partition')) return condition;
  const tokens = tokenize(condition);
  const edits: Edit[] = [];
  for (const at of tokens.keys()) {
    const oid = matches(tokens, at, 'satisfies_hash_partition', '(') ? tokens[at + 2] : undefined;
    const table = oid && into.relation(Number(oid.value.slice(1, -1)));
    if (table)
      edits.push({ start: oid.start, end: oid.end, text: `${literal(table.ref)}::regclass` });
  }
  return applyEdits(condition, edits);
}

export function readLinks(
  into: Collector,
  table: Table,
  { parents, bound, condition, foreign_keys, is_foreign, of_oid, of_type }: LinkRow,
): void {
  if (of_type) {
    const link = into.add<Typed>({
      ...placeAs('typed', table),
      attrs: { type: of_type },
      facts: null,
    });
    into.later(() => {
      const type = into.at(CATALOG.pg_type, of_oid);
      if (type) link.dependsOn.push(type.id);
    });
  }
  if (!parents?.[0]) return;
  const refs = parents.map(([, ref]) => ref);
  const facts = {
    condition: 'true',
    foreignKeys: foreign_keys ?? [],
    foreign: is_foreign || undefined,
  };
  const link = bound
    ? into.add<Partition>({
        ...placeAs('partition', table),
        attrs: { parent: parents[0][1], bound },
        facts,
      })
    : into.add<Inheritance>({
        ...placeAs('inheritance', table),
        attrs: { parents: refs },
        facts: null,
      });
  // The plain table that stands in for a foreign one would get indexes that the real one does not.
  if (is_foreign && !table.attrs.foreign) link.outside = true;
  into.later(() => {
    link.dependsOn.push(...parents.flatMap(([oid]) => into.relation(oid)?.id ?? []));
    facts.condition = withTableNames(condition ?? 'true', into);
  });
}

/** The catalog has no edge from a partition's bounds to the enum whose labels they name. */
export function labelsInBounds(link: Link, context: Context): Milestone[] {
  if (link.kind !== 'partition' || context.fromScratch) return [];
  const names = namesIn(link.facts.condition);
  const enums = context.desired.ofKind('enum').filter(({ name }) => names.has(name));
  return enums.map(({ id }) => ready(id));
}

/**
 * What linking needs: the table and its parents have their final shape, and the table has every
 * index that they will adopt.
 */
export function neededToLink(link: Link, context: Context): Milestone[] {
  const { desired } = context;
  const table = link.parent;
  const inherited: Id[] = [];
  const sources: Id[] = [];
  for (const part of desired.descendants(table)) {
    if (part.source === undefined || comesAfterRows(part, context)) continue;
    inherited.push(part.id);
    if (!comesAfterPartitions(desired.get(part.source), context)) sources.push(part.source);
  }
  const forOutsideParent = desired
    .children(table)
    .filter((part) => isIndexed(part) && part.facts.hasOutsideSource)
    .map(({ id }) => id);
  const shapes = [table, ...link.dependsOn].flatMap((id) => [columnsFinal(id), linksDropped(id)]);
  const parts = [...inherited, ...forOutsideParent, ...sources].map(ready);
  return [...shapes, ...parts, ...labelsInBounds(link, context)];
}

/** A table leaves its parents before either changes, so that neither changes the other. */
export function madeByUnlinking(link: Link, { current }: Context): Milestone[] {
  return [link.parent, ...ancestorsOf(link.parent, current)].map(linksDropped);
}

/** Whether the table is dropped together with its parents, with no need to leave them. */
export function goesWithParents(link: Link, context: Context): boolean {
  return (
    context.operation(link.parent) === 'drop' &&
    link.dependsOn.length > 0 &&
    link.dependsOn.every((parent) => context.dropsOld(parent))
  );
}

/** No statement, when the link comes with the table's `CREATE TABLE`. */
export function attachedOnCreate(
  link: Link,
  makes: readonly Milestone[],
  context: Context,
): Step[] | undefined {
  const table = link.parent;
  const lock = link.dependsOn.some((id) => !context.isNew(id)) ? 'SHARE UPDATE EXCLUSIVE' : 'NONE';
  const needs = link.dependsOn.flatMap((id) => [columnsFinal(id), linksDropped(id)]);
  return isCreatedAttached(table, context)
    ? [{ sql: '', during: ready(table), needs, makes, lock }]
    : undefined;
}

export const inheritance: Kind<Inheritance> = {
  kind: 'inheritance',
  display: { isDetail: true, withoutIt: {} },
  create: (to, context) =>
    attachedOnCreate(to, [], context) ??
    to.attrs.parents.map((parent) => ({
      sql: `ALTER TABLE ${to.ref} INHERIT ${parent}`,
      lock: !context.isNew(to.parent)
        ? 'ACCESS EXCLUSIVE'
        : lockOn(`table:${parent}`, 'SHARE UPDATE EXCLUSIVE', context),
      needs: neededToLink(to, context),
      makes: to.dependsOn.map(childrenAttached),
    })),
  drop: (from, context) =>
    goesWithParents(from, context)
      ? NOTHING
      : from.attrs.parents.map((parent) => ({
          sql: `ALTER TABLE ${from.ref} NO INHERIT ${parent}`,
          lock: 'ACCESS EXCLUSIVE',
          makes: madeByUnlinking(from, context),
        })),
  rebuild: { alsoRebuilds: (_from, to, context) => partsInAnotherForm(to, context) },
};

export const typed: Kind<Typed> = {
  kind: 'typed',
  label: 'table type',
  create: ({ ref, attrs, parent }, context) => [
    {
      sql: `ALTER TABLE ${ref} OF ${attrs.type}`,
      lock: context.isNew(parent) ? 'NONE' : 'ACCESS EXCLUSIVE',
      needs: [columnsFinal(parent)],
    },
  ],
  drop: ({ ref, parent }) => [
    {
      sql: `ALTER TABLE ${ref} NOT OF`,
      lock: 'ACCESS EXCLUSIVE',
      makes: [linksDropped(parent)],
    },
  ],
};
