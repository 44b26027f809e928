// Asks the target, before the first step, whether this role may run them all.

import { PgSchemaError } from '../common/errors.js';
import type { PlanStep } from '../model/plan-step.js';
import type { Scope } from '../model/scope.js';
import { onlineReads, rightsFor, type Right } from '../objects/privilege/rights.js';
import { ident } from '../sql/quote.js';
import type { Survey } from './preconditions.js';
import { Questions, type Question } from './rights-sql.js';
import type { Target } from './target.js';

/** A target list has room for 1,664 entries, and a long one is slow to plan. */
const QUESTIONS_PER_STATEMENT = 200;

/** A superuser has every right, but cannot revoke the grants of others either. */
const FOR_SUPERUSERS: readonly Right['type'][] = [
  'superuser-owner',
  'role-exists',
  'grantor',
  'readable',
  'extension',
];

const bindsSuperuser = (right: Right): boolean =>
  right.type === 'requirement' ? right.always === true : FOR_SUPERUSERS.includes(right.type);

/** Asks them all in one round trip. */
async function problemsFound(
  { session }: Target,
  questions: readonly Question[],
): Promise<string[]> {
  if (questions.length === 0) return [];
  const statements: string[] = [];
  for (let at = 0; at < questions.length; at += QUESTIONS_PER_STATEMENT) {
    const some = questions.slice(at, at + QUESTIONS_PER_STATEMENT);
    statements.push(`SELECT unnest(ARRAY[${some.join(',\n')}]::text[]) AS problem`);
  }
  const rows = (await session.queryAll(statements.join(';\n'))).flat();
  const problems = rows.map(({ problem }) => problem).filter((text) => typeof text === 'string');
  return [...new Set(problems)];
}

/** Fails if the role could not run one of the steps. It only reads. */
export async function assertRights(
  target: Target,
  steps: readonly PlanStep[],
  survey: Survey,
  scope: Scope,
): Promise<void> {
  const questions = new Questions(steps, survey, scope, target.session.serverMajor);
  const rights = steps.flatMap((step) => rightsFor(step, survey.forSteps));
  const asked = rights
    .filter((right) => !target.isSuperuser || bindsSuperuser(right))
    .map((right) => questions.about(right));
  if (!target.isSuperuser)
    for (const read of onlineReads(steps, survey.forSteps)) asked.push(questions.aboutRows(read));
  const distinct = [...new Set(asked)].filter((question) => question !== undefined);
  const details = await problemsFound(target, distinct);
  if (details.length === 0) return;
  throw new PgSchemaError(
    'preflight',
    `the role ${ident(target.user ?? '')} cannot run every step of the plan`,
    {
      details,
      hint:
        'Nothing was changed. Apply it as a role that can, or deal with these first. ' +
        '--no-preflight skips this check.',
    },
  );
}
