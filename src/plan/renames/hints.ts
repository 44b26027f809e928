// For each drop and add that look like a rename, tells of the directive that would make it one.
import { append } from '../../common/collections.js';
import { subjectOf, type Changes } from '../../diff/changes.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { labelOf } from '../../objects/registry.js';
import { likenessOf } from '../../objects/questions/renaming.js';
import { ident } from '../../sql/quote.js';

export function renameHints(changes: Changes, current: Model, desired: Model): string[] {
  if (![...changes.values()].some(({ operation }) => operation === 'drop')) return [];
  const dropped = new Map<string, DbObject[]>();
  const created = new Map<string, DbObject[]>();
  for (const change of changes.values()) {
    if (change.from && change.to) continue;
    const object = subjectOf(change);
    const likeness = likenessOf(object, change.to ? desired : current);
    if (likeness) append(change.to ? created : dropped, likeness, object);
  }
  const hints: string[] = [];
  for (const [likeness, olds] of dropped) {
    for (const [at, old] of olds.entries()) {
      const added = created.get(likeness)?.[at];
      if (!added) break;
      hints.push(
        `The ${labelOf(old)} ${old.ref} is dropped and ${added.ref} is added. ` +
          `If that is a rename, keep the data by writing this on the line of ` +
          `${ident(added.name)}: -- pgschema:renamed-from ${ident(old.name)}`,
      );
    }
  }
  return hints;
}
