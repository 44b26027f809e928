// Writes a constraint as it stands in `CREATE TABLE` or `ADD`.
import { partId } from '../../model/object.js';
import { withInList } from '../../sql/canonical.js';
import { withOptions, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { inRequiredForm } from '../partition/stored-forms.js';
import { conditionOf, type Constraint } from './shape.js';

function readable(constraint: Constraint, context: Context): string {
  const { type, definition } = constraint.attrs;
  if (type === 'foreign key')
    return definition.replace(
      ` REFERENCES ${constraint.facts.references}(`,
      (found) => `${found.slice(0, -1)} (`,
    );
  if (type !== 'check') return definition;
  const bareType = (name: string): string | undefined =>
    context.desired.get(partId('column', constraint.parent, name))?.facts.bareType;
  const condition =
    inRequiredForm(constraint, context) ?? withInList(conditionOf(constraint), bareType);
  return `CHECK (${condition}${definition.slice(definition.lastIndexOf(')'))}`;
}

/** `CONSTRAINT name …`, without `NOT VALID`. */
export function constraintClause(
  constraint: Constraint,
  context: Context,
  name = constraint.name,
): string {
  const { options, timing, enforced } = constraint.attrs;
  return words(
    `CONSTRAINT ${ident(name)}`,
    readable(constraint, context),
    withOptions(options),
    timing,
    enforced === false && 'NOT ENFORCED',
  );
}
