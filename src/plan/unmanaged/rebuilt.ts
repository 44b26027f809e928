// What is not managed is not put back on an object that a plan makes again.
import { detailText } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import type { Draft } from '../draft.js';

/** The draft with a note for each detail that it loses that way. */
export function withLostDetails(draft: Draft, original: Model): Draft {
  const { changes, notes } = draft.diff;
  const newIds = new Map([...draft.renamed.formerly].map(([id, old]) => [old.id, id]));
  const lost = (original.data.findings ?? [])
    .filter(
      ({ on, ifNamed }) =>
        on && !ifNamed && changes.get(newIds.get(on) ?? on)?.operation === 'replace',
    )
    .map(
      (finding) =>
        `The ${finding.subject} is made again, and loses what is not managed: ${detailText(finding)}.`,
    );
  return lost.length > 0
    ? { ...draft, diff: { ...draft.diff, notes: [...notes, ...lost] } }
    : draft;
}
