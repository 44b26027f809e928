// What a statement that converts columns needs around it, whether it alters or copies their table:
// hazards, probes and helper functions.
import type { Hazard } from '../../model/hazard.js';
import type { Probe } from '../../model/plan-step.js';
import { shortType } from '../../sql/canonical.js';
import { helperName } from '../../sql/names.js';
import { dollarQuote, qualified } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { dataLoss, mayFail } from '../hazards.js';
import type { Step, StepHazard } from '../step.js';
import { tableOf } from '../table/alter.js';
import { conversionOf, type Conversion } from './conversion.js';
import { conversionProbes } from './probes.js';

export interface Converting {
  readonly column: Column;
  readonly conversion: Conversion;
}

function helperFunction(column: Column, context: Context): string {
  const table = tableOf(column, context.desired);
  return qualified(column.schema, helperName(`${table.name}_${column.name}`, 'new'));
}

export function converting(column: Column, context: Context): Converting {
  const old = context.current.require(column.id);
  return {
    column,
    conversion: conversionOf(old, column, helperFunction(column, context), context),
  };
}

function hazardsOf({ column, conversion }: Converting, context: Context): Hazard[] {
  const { using, unchecked, helperBody, parts } = conversion;
  const type = shortType(column.attrs.type);
  const oldType = shortType(context.current.require(column.id).attrs.type);
  const directive = (expression: string): string =>
    `-- pgschema:from ${oldType} using ${expression}`;
  const hazards: Hazard[] = [];
  if (conversion.loses) {
    const accepting = directive(helperBody ? 'EXPRESSION' : unchecked);
    const loss = using
      ? dataLoss(
          `The using directive of ${column.ref} may be left over from an earlier change, ` +
            'and would then convert its values again',
          `If it is meant for this change, write: ${accepting}`,
        )
      : dataLoss(
          `Values of ${column.ref} may be rounded, cut or respelled to fit ${type}`,
          `Back them up first if they may be needed. To accept it, write: ${accepting}`,
        );
    hazards.push(loss);
  }
  if (conversion.mayFail) {
    const isChecked = parts.some(({ check }) => check !== undefined);
    const when = `a value of ${column.ref} does not fit ${type}`;
    const advice = `Correct those rows, or say how to convert them: ${directive('EXPRESSION')}`;
    hazards.push(
      mayFail(isChecked ? `${when}, or would change` : when, using ? undefined : advice),
    );
  }
  return hazards;
}

/** `before` creates the helper functions that the statement calls, and `after` drops them. */
export function aroundConversions(
  all: readonly Converting[],
  context: Context,
): { hazards: StepHazard[]; probes: Probe[]; before: Step[]; after: Step[] } {
  const before: Step[] = [];
  const after: Step[] = [];
  let commitsWith: string | undefined;
  for (const { column, conversion } of all) {
    const { from, helperBody } = conversion;
    if (!helperBody || !from.object) continue;
    commitsWith ??= `convert ${column.id}`;
    const oldType = context.asSetAside(from.object).ref + (from.isArray ? '[]' : '');
    const signature = `${helperFunction(column, context)}(${oldType})`;
    const definition = `RETURNS ${column.attrs.type} LANGUAGE sql AS ${dollarQuote(helperBody)}`;
    before.push({ sql: `CREATE FUNCTION ${signature} ${definition}`, commitsWith });
    after.push({ sql: `DROP FUNCTION ${signature}`, commitsWith });
  }
  return {
    hazards: all.flatMap((one) =>
      hazardsOf(one, context).map((hazard) => ({ ...hazard, about: one.column.id })),
    ),
    probes: all.flatMap(({ column, conversion }) => conversionProbes(column, conversion, context)),
    before,
    after,
  };
}
