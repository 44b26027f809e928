// The statements that run before a file's own: the target's roles, extensions and other objects that the file uses without creating them.
import type { DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { LoadRequest } from '../load/request.js';
import { lineOf, type Line } from '../script/line.js';
import { declaredOutside, isInScope } from './declared.js';
import { standInsFor } from './outside-objects.js';
import { extensionsReplaced } from './replaced-extensions.js';

/** Ignored objects that the file names without creating them. */
async function ignoredStandIns(
  request: LoadRequest,
  isOwn: (name: string) => boolean,
): Promise<Line[]> {
  const current =
    Object.keys(request.ignore).length > 0 || request.outsideObjects?.facts.has_foreign_tables
      ? await request.current?.()
      : undefined;
  if (!current) return [];
  const { names, qualified: byQualifier } = request.script.vocabulary;
  const isNamed = (name: string): boolean =>
    names.has(name) || [...byQualifier.values()].some((others) => others.has(name));
  const isWanted = ({ ignored, name, kind }: DbObject): boolean =>
    ignored === true && kind !== 'outside' && !isOwn(name);
  return standInsFor(
    current.objects.filter((object) => !object.parent && isWanted(object) && isNamed(object.name)),
    current,
    isWanted,
  );
}

/** What has to be there before the file's own statements. */
export async function setupLines(request: LoadRequest): Promise<Line[]> {
  const { outsideObjects, script, scope, fileSchema } = request;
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
  // A DO block may ask whether a role exists.
  const roles = script.lines.some(({ head }) => head.verb === 'do')
    ? outsideObjects.facts.roles.filter(
        (role) =>
          script.vocabulary.names.has(role) && !script.declared.some(({ name }) => name === role),
      )
    : [];
  return [
    ...roles.map((role) => lineOf(`CREATE ROLE ${ident(role)}`, { optional: true })),
    ...outsideObjects.extensionLines(
      (name) => !madeByFile.includes(name) && !replaced.includes(name),
    ),
    ...(await outsideObjects.standIns(script.vocabulary, { ...request, bare }, isDeclared)),
    ...(await ignoredStandIns(request, (name) => own.has(name))),
  ];
}
