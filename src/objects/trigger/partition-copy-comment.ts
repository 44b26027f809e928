// A comment on a partition's copy of its parent's trigger.
import { idAs, type Part } from '../../model/object.js';
import { literal } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { placeOn } from '../reading/collector.js';
import { CATALOG, withUnixLines } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { NOTHING, type Step } from '../step.js';
import { copyExists, needsNoReset, ORIGINAL_TRIGGER } from './partition-copy.js';

/** It has the trigger's name, and belongs to the partition. */
export type TriggerCopyComment = Part<'trigger_copy_comment', 'table', { text: string }>;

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
  const needs = copyExists(to.parent, context);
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
        ${ORIGINAL_TRIGGER} AS original
      FROM pg_trigger copy, LATERAL (SELECT description FROM pg_description
        WHERE objoid = copy.oid AND classoid = ${CATALOG.pg_trigger} OFFSET 0) comment
      WHERE copy.tgrelid = ${relations('rpF')} AND copy.tgparentid <> 0`,
    (row, into) => {
      const table = into.relation(row.relation);
      const original = into.at(CATALOG.pg_trigger, row.original);
      if (table?.kind !== 'table' || !original) return;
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
    needsNoReset(from, context) ? NOTHING : [setComment(from, 'NULL', context)],
};
