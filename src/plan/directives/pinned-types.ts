// Asks the plan database what the TYPE of `from TYPE using EXPR` means, since a type has many
// spellings.
import { messageOf, PgSchemaError, sqlStateOf } from '../../common/errors.js';
import { creationOf } from '../../diff/creation.js';
import { withNeeds } from '../../model/closure.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import { columnsIn } from '../../objects/column/shape.js';
import { alwaysNeededForTypes } from '../../objects/questions/copying.js';
import { StatementFailure, type OpenWorkspace } from '../../plandb/workspace.js';
import { namesIn } from '../../sql/mentions.js';
import { helperName } from '../../sql/names.js';
import { mentionedBy } from '../rehearsal/rehearsal.js';

/** The type, or its schema, may have been dropped since the directive did its work. */
const NOT_THERE = ['42704', '3F000'];

function refuseUnlessGone(error: unknown, { fromType, location }: Directive): void {
  if (!(error instanceof StatementFailure)) throw error;
  if (NOT_THERE.includes(sqlStateOf(error.cause) ?? '')) return;
  throw new PgSchemaError(
    'source',
    `the directive pgschema:from needs a column type, and ${fromType} is none`,
    {
      location,
      details: [messageOf(error)],
    },
  );
}

/** By its spelling in a directive, each type of `current` as the catalog prints it. */
export async function resolveTypes(
  directives: readonly Directive[],
  current: Model,
  open: OpenWorkspace,
): Promise<Map<string, string>> {
  if (directives.length === 0) return new Map();
  const bySpelling = new Map(directives.map((one) => [one.fromType ?? '', one]));
  const trials = [...bySpelling].map(([spelling, directive], at) => {
    const table = helperName(`type_${at}`, 'check');
    return { spelling, directive, table, sql: `CREATE TABLE ${table} (value ${spelling});` };
  });
  const statements = trials.map(({ sql }) => sql);
  const named = namesIn(trials.map(({ spelling }) => spelling).join(' '));
  const needed = [
    ...current.objects.filter(({ parent, name }) => !parent && named.has(name)),
    ...alwaysNeededForTypes(current),
    ...current.getAll(mentionedBy(open, current)),
  ];
  const creation = creationOf(current, withNeeds(current, needed)).map(({ sql }) => sql);
  const workspace = await open(creation, statements);
  try {
    for (const { sql, directive } of trials)
      await workspace.run([sql]).catch((error: unknown) => refuseUnlessGone(error, directive));
    const model = await workspace.read();
    const types = new Map<string, string>();
    for (const { spelling, table } of trials) {
      const made = model.ofKind('table').find(({ name }) => name === table);
      const column = made && columnsIn(made.id, model)[0];
      if (column) types.set(spelling, column.attrs.type);
    }
    return types;
  } finally {
    await workspace.close();
  }
}
