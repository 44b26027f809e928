// What each line of the summary says after the name: old and new values, and why it is rebuilt.
import { append } from '../common/collections.js';
import type { Change, Changes } from '../diff/changes.js';
import { needsOf, type DbObject, type Id } from '../model/object.js';
import { addDifferences, type Differences } from '../objects/questions/differences.js';
import { shownAs } from '../objects/questions/presentation.js';
import { describeObject, rankOf } from '../objects/registry.js';
import type { Draft } from './draft.js';
import { lineDiff } from './line-diff.js';
import type { PlanChange } from './plan.js';
import { newIdsOf } from './renames/renamed.js';

export type Explain = (shown: DbObject) => Pick<PlanChange, 'details' | 'line_diff'>;

/** An object that differs by itself has no `cause`, though what it uses may force its rebuild. */
function causeOf({ cause, from }: Change, changes: Changes): DbObject | undefined {
  const forcesRebuild = (need?: Change): boolean =>
    need !== undefined && (need.retyped === true || need.operation === 'replace');
  return cause ?? (from && needsOf(from))?.map((id) => changes.get(id)).find(forcesRebuild)?.from;
}

function reasonOf(change: Change, changes: Changes, saysNothingElse: boolean): string[] {
  const { operation } = change;
  const cause = causeOf(change, changes);
  const because = cause ? ` because of ${describeObject(cause)}` : '';
  if (operation === 'replace') return [`rebuilt${because}`];
  return operation === 'alter' && cause && saysNothingElse ? [`changed${because}`] : [];
}

/** The renames that leave the name on the line as it is, such as that of an enum's label. */
function innerRenames({ renamed }: Draft): Map<Id, string[]> {
  const newIdOf = newIdsOf(renamed);
  const phrases = new Map<Id, string[]>();
  for (const { object, field } of renamed.renames)
    if (field) append(phrases, newIdOf(object.id), `renames ${field.from} → ${field.to}`);
  return phrases;
}

export function explainer(draft: Draft): Explain {
  const { current, desired } = draft.request;
  const { changes } = draft.diff;
  const renames = innerRenames(draft);
  // The changes of a column's default and the like, by the line that shows them.
  const within = new Map<Id, { part: DbObject; change: Change }[]>();
  for (const change of changes.values()) {
    const part = change.to ?? change.from;
    const shown = part && shownAs(part, change.to ? desired : current);
    if (part && shown && shown !== part) append(within, shown.id, { part, change });
  }

  return ({ id }) => {
    const own = changes.get(id);
    const found: Differences = { phrases: [...(renames.get(id) ?? [])], texts: [] };
    addDifferences(own?.from, own?.to, found);
    const comesOrGoes = own && !(own.from && own.to);
    const parts = comesOrGoes ? [] : (within.get(id) ?? []);
    for (const { change } of parts.toSorted((a, b) => rankOf(a.part) - rankOf(b.part)))
      addDifferences(change.from, change.to, found);

    const { phrases, texts } = found;
    const isSilent = phrases.length + texts.length === 0;
    if (own) phrases.push(...reasonOf(own, changes, isSilent));
    const cause = parts.find(({ change }) => change.cause)?.change.cause;
    if (!own && isSilent && cause) phrases.push(`changed because of ${describeObject(cause)}`);
    return {
      ...(phrases.length > 0 && { details: phrases }),
      ...(texts.length > 0 && { line_diff: texts.flatMap(({ from, to }) => lineDiff(from, to)) }),
    };
  };
}
