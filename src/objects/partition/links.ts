import type { DbObject } from '../../model/object.js';
import { applyEdits, matches, tokenize, type Token } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import { literal } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import { comesAfterPartitions, isIndexed } from '../index/identical.js';
import type { Kind } from '../kind.js';
import { childrenAttached, columnsFinal, linksDropped, ready } from '../milestones.js';
import { placeAs, type Collector } from '../reading/collector.js';
import { CATALOG } from '../reading/queries.js';
import { NOTHING, type Step } from '../step.js';
import type { Typed } from '../table/shape.js';
import { isCreatedAttached } from './created-attached.js';
import { comesAfterRows } from './inherited-parts.js';
import type { Inheritance, Partition } from './shape.js';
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

/** The condition of a hash partition names its table by object id, which means nothing in another database. */
function withTableNames(condition: string, into: Collector): string {
  const tokens = condition.includes('satisfies_hash_partition') ? tokenize(condition) : [];
  const edits = tokens.flatMap((_token, at) => {
    const { start, end, value } = (tokens[at + 2] ?? tokens[at]) as Token;
    const table = matches(tokens, at, 'satisfies_hash_partition', '(')
      ? into.relation(Number(value.slice(1, -1)))
      : undefined;
    return table ? [{ start, end, text: `${literal(table.ref)}::regclass` }] : [];
  });
  return applyEdits(condition, edits);
}

export function readLinks(
  into: Collector,
  table: DbObject,
  { parents, bound, condition, foreign_keys, is_foreign, of_oid, of_type }: LinkRow,
): void {
  if (of_type) {
    const link = into.add<Typed>({
      ...placeAs('typed', table),
      attrs: { type: of_type },
      facts: null,
    });
    into.later(() => link.dependsOn.push(...[into.at(CATALOG.pg_type, of_oid)?.id ?? []].flat()));
  }
  if (!parents) return;
  const refs = parents.map(([, ref]) => ref);
  const facts = {
    condition: 'true',
    foreignKeys: foreign_keys ?? [],
    foreign: is_foreign || undefined,
  };
  const link = bound
    ? into.add<Partition>({
        ...placeAs('partition', table),
        attrs: { parent: refs[0] as string, bound },
        facts,
      })
    : into.add<Inheritance>({
        ...placeAs('inheritance', table),
        attrs: { parents: refs },
        facts: null,
      });
  // The plain table that stands in for a foreign one would get indexes that the real one does not.
  if (is_foreign) link.outside = true;
  into.later(() => {
    link.dependsOn.push(...parents.flatMap(([oid]) => into.relation(oid)?.id ?? []));
    facts.condition = withTableNames(condition ?? 'true', into);
  });
}

/** The catalog has no edge from a partition's bounds to the enum whose labels they name. */
export function labelsInBounds(link: DbObject, context: Context): string[] {
  if (link.kind !== 'partition' || context.fromScratch) return [];
  const names = namesIn((link as Partition).facts.condition);
  return context.desired
    .ofKind('enum')
    .flatMap(({ id, name }) => (names.has(name) ? [ready(id)] : []));
}

/** A table joins its parents when both have their final shape, and it has every index that they will adopt. */
export function joining(link: DbObject, context: Context): string[] {
  const table = link.parent;
  const inherited = context.desired
    .descendants(table)
    .filter((part) => part.source !== undefined && !comesAfterRows(part, context));
  const sources = inherited.flatMap(({ source = '' }) =>
    comesAfterPartitions(context.desired.get(source), context) ? [] : [source],
  );
  const forOutsideParent = context.desired
    .children(table)
    .filter((part) => isIndexed(part) && part.facts.hasOutsideSource);
  const shapes = [table, ...link.dependsOn].flatMap((id) => [columnsFinal(id), linksDropped(id)]);
  const parts = [...[...inherited, ...forOutsideParent].map(({ id }) => id), ...sources].map(ready);
  return [...shapes, ...parts, ...labelsInBounds(link, context)];
}

/** It leaves them before either changes, so that neither changes the other. */
export function leaving(link: DbObject, { current }: Context): string[] {
  return [link.parent, ...ancestorsOf(link.parent, current)].map(linksDropped);
}

/** Whether the table is dropped together with its parents, with no need to leave them. */
export function goesWithParents(link: DbObject, context: Context): boolean {
  return (
    context.operation(link.parent) === 'drop' &&
    link.dependsOn.length > 0 &&
    link.dependsOn.every((parent) => context.dropsOld(parent))
  );
}

export function attachedOnCreate(
  link: DbObject,
  makes: readonly string[],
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
  create: (to, context) =>
    attachedOnCreate(to, [], context) ??
    to.attrs.parents.map((parent) => ({
      sql: `ALTER TABLE ${to.ref} INHERIT ${parent}`,
      lock: !context.isNew(to.parent)
        ? 'ACCESS EXCLUSIVE'
        : lockOn(`table:${parent}`, 'SHARE UPDATE EXCLUSIVE', context),
      needs: joining(to, context),
      makes: to.dependsOn.map(childrenAttached),
    })),
  drop: (from, context) =>
    goesWithParents(from, context)
      ? NOTHING
      : from.attrs.parents.map((parent) => ({
          sql: `ALTER TABLE ${from.ref} NO INHERIT ${parent}`,
          lock: 'ACCESS EXCLUSIVE',
          makes: leaving(from, context),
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
