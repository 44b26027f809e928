// Reads and writes plan files, and refuses one that is damaged, edited or of another format.
import { readFile } from 'node:fs/promises';
import { messageOf, PgSchemaError, type Location } from '../../common/errors.js';
import { decodeText } from '../../common/text-file.js';
import { FIRST_FORMAT_VERSION, PLAN_FORMAT_VERSION, type Plan } from '../plan.js';
import { digestOfSteps } from './digest.js';
import { hasTrueGroups } from './groups.js';
import { isRecord } from './records.js';
import { checkShape } from './shape.js';

const MAKE_AGAIN = 'Make it again with: pgschema plan --output-json FILE';

export function serializePlan(plan: Plan): string {
  return `${JSON.stringify(plan, null, 2)}\n`;
}

function locate(error: unknown, text: string, file: string): Location | undefined {
  const position = /at position (\d+)/.exec(messageOf(error))?.[1];
  if (position === undefined) return undefined;
  const before = text.slice(0, Number(position)).split('\n');
  const line = before.length;
  return { file, line, column: (before.at(-1)?.length ?? 0) + 1, text: text.split('\n')[line - 1] };
}

function parseJson(text: string, name: string): unknown {
  // The text is not quoted: it may be any file, `.env` among them.
  if (!text.trimStart().startsWith('{')) {
    const hint =
      `--plan takes the JSON output of plan; a schema file goes with --file. ` + MAKE_AGAIN;
    const problem = text.trim() === '' ? 'is empty, so it is not' : 'is not';
    throw new PgSchemaError('plan-file', `${name} ${problem} a plan file`, { hint });
  }
  try {
    return JSON.parse(text);
  } catch (cause) {
    const problem = text.trimEnd().endsWith('}')
      ? 'is not valid JSON'
      : 'is not valid JSON: it looks cut short';
    throw new PgSchemaError('plan-file', `the plan file ${name} ${problem}`, {
      location: locate(cause, text, name),
      hint: MAKE_AGAIN,
      cause,
    });
  }
}

function unedited(plan: Plan, name: string): Plan {
  const isIntact =
    plan.steps_digest === undefined
      ? plan.version === FIRST_FORMAT_VERSION
      : plan.steps_digest === digestOfSteps(plan);
  if (isIntact && hasTrueGroups(plan)) return plan;
  throw new PgSchemaError('plan-file', `the steps of ${name} were edited after it was made`, {
    details: ['Its rehearsal, locks and hazards hold only for the steps that were planned.'],
    hint: `Change the schema file instead. ${MAKE_AGAIN}`,
  });
}

const unusable = (message: string, hint = MAKE_AGAIN): PgSchemaError =>
  new PgSchemaError('plan-file', message, { hint });

const majorOf = (version: string): string | undefined => version.split('.')[0];

/** Checks that `value` is a plan that this version can run. */
export function checkPlan(value: unknown, name: string): Plan {
  const fields = isRecord(value) ? value : {};
  const { version } = fields;
  if (typeof version !== 'string' || !('pgschema_version' in fields))
    throw unusable(`${name} is not a plan file: it lacks "version" or "pgschema_version"`);
  if (majorOf(version) !== majorOf(PLAN_FORMAT_VERSION)) {
    const maker = String(fields.pgschema_version);
    throw unusable(
      `${name} has plan format version ${version}, but this pgschema reads ${PLAN_FORMAT_VERSION}`,
      `Apply it with the pgschema that made it (${maker}), or plan again with this one.`,
    );
  }
  if (!('scope' in fields) && !('recovery' in fields))
    throw unusable(`${name} was not made by pgschema-ts; plans of the Go tool cannot be applied`);
  const checked = checkShape(value);
  if ('fault' in checked) throw unusable(`the plan file ${name} is damaged: ${checked.fault}`);
  return unedited(checked.plan, name);
}

export function parsePlan(text: string, name = 'the plan'): Plan {
  return checkPlan(parseJson(text, name), name);
}

function whyUnreadable({ code, message }: NodeJS.ErrnoException): string {
  if (code === 'ENOENT') return 'there is no such file';
  return code === 'EISDIR' ? 'it is a folder' : message;
}

export async function readPlanFile(path: string): Promise<Plan> {
  const bytes = await readFile(path).catch((cause: NodeJS.ErrnoException) => {
    const reason = whyUnreadable(cause);
    throw new PgSchemaError('plan-file', `cannot read the plan file ${path}: ${reason}`, { cause });
  });
  return parsePlan(decodeText(bytes, path), path);
}
