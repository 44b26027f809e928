// A schema as one SQL file, with a header above each object.
import { VERSION } from '../common/version.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { kindOf, labelOf } from '../objects/registry.js';
import { loadingSettings } from './settings.js';
import { oneLine } from './text.js';

export interface DumpStatement {
  readonly sql: string;
  readonly object: DbObject;
  readonly root: DbObject;
}

export const DUMP_BANNER = '--\n-- pgschema database dump\n--\n';
export const HEADER_START = '--\n-- Name: ';

/** The object under whose header it stands. */
function subjectOf(object: DbObject, model: Model): DbObject {
  const parent = kindOf(object).display?.isDetail ? model.get(object.parent) : undefined;
  return parent ? subjectOf(parent, model) : object;
}

function header(object: DbObject): string {
  const type = labelOf(object).toUpperCase();
  const name = oneLine(object.name || '-');
  const schema = oneLine(object.schema || '-');
  return `${HEADER_START}${name}; Type: ${type}; Schema: ${schema}; Owner: -\n--`;
}

/** The statements, each object's under its header if `comments` is set. */
export function renderStatements(
  statements: readonly DumpStatement[],
  model: Model,
  comments: boolean,
): string {
  const blocks: string[] = [];
  let headed: DbObject | undefined;
  let previousRoot: DbObject | undefined;
  for (const { sql, object, root } of statements) {
    const subject = subjectOf(object, model);
    const continues = root === previousRoot && (subject === headed || subject !== object);
    if (comments && !continues) {
      blocks.push(header(subject));
      headed = subject;
    }
    blocks.push(sql);
    previousRoot = root;
  }
  return blocks.length > 0 ? `${blocks.join('\n\n')}\n` : '';
}

export function renderPreamble(statements: readonly DumpStatement[], model: Model): string {
  const settings = loadingSettings(statements);
  return [
    DUMP_BANNER,
    `-- Dumped from database version PostgreSQL ${oneLine(model.data.serverVersion)}`,
    `-- Dumped by pgschema version ${VERSION}`,
    '',
    ...(settings.length > 0 ? [...settings, ''] : ['']),
    '',
  ].join('\n');
}

export function renderDump(
  statements: readonly DumpStatement[],
  model: Model,
  comments: boolean,
): string {
  const text = renderPreamble(statements, model) + renderStatements(statements, model, comments);
  return `${text.trimEnd()}\n`;
}
