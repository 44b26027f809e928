// Checks the options that ask for more to be managed, and compares them with a saved plan's.
import { PgSchemaError } from '../common/errors.js';
import { nearest } from '../common/nearest.js';
import { isSame } from '../model/object.js';
import { MANAGE_LISTS, optInsOf, type ManageList, type OptIns } from '../model/opt-ins.js';

type Names = string | readonly string[];

export interface OptInOptions {
  /** What else to manage, such as `publications` or `roles`; or `all`. */
  readonly manage?: Names;
  /** Tables outside the managed schemas whose policies are managed, such as `storage.objects`. */
  readonly policiesOn?: Names;
  /** The tables whose rows are managed, as names or patterns such as `plan_*`. */
  readonly rows?: Names;
}

const FLAGS = [
  ['manage', '--manage'],
  ['policiesOn', '--policies-on'],
  ['rows', '--rows'],
] as const;

function distinct(given: Names | undefined, flag: string): string[] | undefined {
  const names = [...new Set([given ?? []].flat())].sort();
  if (names.includes('')) throw new PgSchemaError('usage', `${flag} needs a name`);
  return names.length > 0 ? names : undefined;
}

function listsIn(names: readonly string[] | undefined): ManageList[] | undefined {
  if (!names) return undefined;
  const known: readonly string[] = [...MANAGE_LISTS, 'all'];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new PgSchemaError('usage', `--manage knows no list "${unknown}"`, {
      hint: `Did you mean ${nearest(unknown, known)}? The lists are ${known.join(', ')}.`,
    });
  }
  return MANAGE_LISTS.filter((list) => names.includes(list) || names.includes('all'));
}

/** Throws if a name is not known. */
export function optInsFrom({ manage, policiesOn, rows }: OptInOptions): OptIns {
  return optInsOf({
    manage: listsIn(distinct(manage, '--manage')),
    policiesOn: distinct(policiesOn, '--policies-on'),
    rows: distinct(rows, '--rows'),
  });
}

/** A saved plan carries its own choices. Options may repeat them, but not contradict them. */
export function assertSameOptIns(planned: OptIns, options: OptInOptions): void {
  const given = optInsFrom(options);
  for (const [key, flag] of FLAGS) {
    if (!given[key] || isSame(given[key], planned[key])) continue;
    const made = planned[key] ? `with ${flag} ${planned[key].join(',')}` : `without ${flag}`;
    throw new PgSchemaError(
      'usage',
      `the plan was made ${made}, so it cannot be applied with ${flag} ${given[key].join(',')}`,
      { hint: `Leave out ${flag}, or make a new plan with it.` },
    );
  }
}
