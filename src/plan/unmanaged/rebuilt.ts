// What is not managed is not put back on an object that a plan makes again.
import { detailText } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import { isId } from '../../model/object.js';
import type { Draft } from '../draft.js';
import { newIdsOf } from '../renames/renamed.js';

/** The draft with a note for each detail that it loses that way. */
export function withLostDetails(draft: Draft, original: Model): Draft {
  const { changes, notes } = draft.diff;
  const newIdOf = newIdsOf(draft.renamed);
  const isReplaced = (id: string | undefined): boolean =>
    id !== undefined && isId(id) && changes.get(newIdOf(id))?.operation === 'replace';
  const lost = (original.data.findings ?? [])
    .filter(({ on, ifNamed }) => !ifNamed && isReplaced(on))
    .map(
      (one) =>
        `The ${one.subject} is made again, and loses what is not managed: ${detailText(one)}.`,
    );
  return lost.length > 0
    ? { ...draft, diff: { ...draft.diff, notes: [...notes, ...lost] } }
    : draft;
}
