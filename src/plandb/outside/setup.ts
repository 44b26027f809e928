// The statements that run before a file's own: the target's roles, extensions and other objects
// that the file uses without creating them.
import type { DbObject } from '../../model/object.js';
import { isIgnoredInScope } from '../../objects/questions/stand-in.js';
import { ident, literal } from '../../sql/quote.js';
import type { LoadRequest } from '../load/request.js';
import { runsCode } from '../script/code.js';
import { lineOf, type Line } from '../script/line.js';
import { Script } from '../script/script.js';
import { alteredStandIns } from './altered.js';
import { declaredOutside, isInScope } from './declared.js';
import { standInsFor } from './outside-objects.js';
import { extensionsReplaced } from './replaced-extensions.js';

/** Ignored objects that the file names without creating them. */
async function ignoredStandIns(
  request: LoadRequest,
  isOwn: (name: string) => boolean,
): Promise<Line[]> {
  const { ignore, outsideObjects, script } = request;
  const mayHaveIgnored = Object.keys(ignore).length > 0 || outsideObjects?.facts.has_foreign_tables;
  const current = mayHaveIgnored ? await request.current?.() : undefined;
  if (!current) return [];
  const isWanted = (object: DbObject): boolean => isIgnoredInScope(object) && !isOwn(object.name);
  const named = current.objects.filter(
    (object) => !object.parent && isWanted(object) && script.vocabulary.uses(object.name),
  );
  return standInsFor(named, current, isWanted);
}

/** Code may ask whether a role exists, so the target's roles that the file names are made. */
function roleLines(script: Script, roles: readonly string[]): Line[] {
  if (!script.lines.some(({ head }) => runsCode(head))) return [];
  // The vocabulary has the words of a string, in lower case, and so lacks a name like 'App-user'.
  const isInString = (role: string): boolean =>
    ident(role) !== role && script.lines.some(({ sql }) => sql.includes(literal(role)));
  return roles
    .filter((role) => script.vocabulary.names.has(role) || isInString(role))
    .filter((role) => !script.declared.some(({ name }) => name === role))
    .map((role) => lineOf(`CREATE ROLE ${ident(role)}`, { optional: true }));
}

/** What has to be there before the file's own statements. */
export async function setupLines(request: LoadRequest): Promise<Line[]> {
  const { outsideObjects, script, scope, ignore, fileSchema } = request;
  if (!outsideObjects) return [];
  const { extensions, versioned, placed } = script.stated;
  const own = new Set(
    script.declared.filter(({ schema }) => isInScope(schema, request)).map(({ name }) => name),
  );
  const outside = new Set(declaredOutside(request).map(({ schema, name }) => `${schema}.${name}`));
  const bare = outsideObjects.searchPath(scope);
  const isDeclared = (schema: string, name: string): boolean =>
    outside.has(`${schema}.${name}`) ||
    (own.has(name) &&
      (schema === fileSchema || !script.vocabulary.qualified.get(schema)?.has(name)));
  const madeByFile = scope.schemas === 'all' ? extensions : [...versioned, ...placed];
  const replaced = await extensionsReplaced(request, own);
  return [
    ...roleLines(script, outsideObjects.facts.roles),
    ...outsideObjects.extensionLines(
      (name) => !madeByFile.includes(name) && !replaced.includes(name),
    ),
    ...(await outsideObjects.standIns(script.vocabulary, { scope, ignore, bare }, isDeclared)),
    ...(await ignoredStandIns(request, (name) => own.has(name))),
    ...(await alteredStandIns(request)),
  ];
}
