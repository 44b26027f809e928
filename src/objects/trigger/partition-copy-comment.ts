// A comment on a partition's copy of its parent's trigger.
import { idAs, type Shape } from '../../model/object.js';
import { literal } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { ready } from '../milestones.js';
import { ancestorsOf } from '../partition/tree.js';
import { placeOn } from '../reading/collector.js';
import { CATALOG, withUnixLines } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { NOTHING, type Step } from '../step.js';

/** It has the trigger's name, and hangs on the partition. */
export type TriggerCopyComment = Shape<'trigger_copy_comment', { text: string }, null>;

declare module '../../model/object.js' {
  interface Shapes {
    trigger_copy_comment: TriggerCopyComment;
  }
}

interface CommentRow {
  oid: number;
  relation: number;
  name: string;
  source: string;
  original: number;
}

function setComment({ ref, parent }: TriggerCopyComment, text: string, context: Context): Step {
  return {
    sql: `COMMENT ON TRIGGER ${ref} IS ${text}`,
    lock: lockOn(parent, 'ACCESS SHARE', context),
  };
}

function write(to: TriggerCopyComment, context: Context): Step[] {
  const table = to.parent ?? '';
  // The copy is there once the partition is linked all the way up to the trigger's own table.
  const needs = [table, ...ancestorsOf(table, context.desired)].map((id) =>
    ready(idAs('partition', id)),
  );
  return [{ ...setComment(to, literal(to.attrs.text), context), needs }];
}

export const triggerCopyComment: Kind<TriggerCopyComment> = {
  kind: 'trigger_copy_comment',
  label: 'comment',
  ignoredBy: 'triggers',
  reading: reading<CommentRow>(
    ({ relations }) =>
      relations('p') &&
      `SELECT copy.oid, copy.tgrelid AS relation, copy.tgname AS name, description AS source,
        (SELECT oid FROM pg_partition_ancestors(copy.tgrelid) JOIN pg_trigger
          ON tgrelid = relid AND tgname = copy.tgname AND tgparentid = 0) AS original
      FROM pg_trigger copy, LATERAL (SELECT description FROM pg_description
        WHERE objoid = copy.oid AND classoid = ${CATALOG.pg_trigger} OFFSET 0) comment
      WHERE copy.tgrelid = ${relations('rp')} AND copy.tgparentid <> 0`,
    (row, into) => {
      const [table, original] = [
        into.relation(row.relation),
        into.at(CATALOG.pg_trigger, row.original),
      ];
      if (!table || !original) return;
      const { id } = into.add<TriggerCopyComment>({
        ...placeOn('trigger_copy_comment', table, row.name),
        dependsOn: [idAs('partition', table.id), original.id],
        attrs: { text: withUnixLines(row.source) },
        facts: null,
        unfingerprinted: true,
      });
      if (into.identities.size > 0)
        into.identities.set(id, `comment ${CATALOG.pg_trigger},${row.oid},0`);
    },
  ),
  create: write,
  alter: (_from, to, context) => write(to, context),
  drop: (from, context) =>
    [from.parent, ...from.dependsOn].some((id) => context.dropsOld(id)) ||
    context.desired.has(from.id)
      ? NOTHING
      : [setComment(from, 'NULL', context)],
};
