// Flags what the ignore file names, and what belongs to that.
import { isIgnored, namesSchemas, type IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import type { Id } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import type { Ignoring } from '../objects/kind.js';
import { hasIgnoredTable, linkUnmanagedRelatives } from '../objects/partition/outside-relatives.js';
import { undeclaredTables } from '../objects/partition/run-time.js';
import type { Draft } from '../objects/reading/collector.js';
import { kindOf } from '../objects/registry.js';
import { isRewriteHelperName } from '../sql/names.js';

/** `home` is the target's name for the schema that the objects leave out. */
export function markIgnored(
  objects: ReadonlyMap<string, Draft>,
  rules: IgnoreRules,
  home: string | undefined,
): void {
  if (Object.keys(rules).length === 0 && !hasIgnoredTable(objects)) return;

  const get = (id: Id | undefined): Draft | undefined => id && objects.get(id);
  const isUndeclared = undeclaredTables(rules, home, get);
  const answers = new Map<Id, boolean>();
  function has(id: Id | undefined): boolean {
    const object = get(id);
    if (!object) return false;
    let answer = answers.get(object.id);
    if (answer === undefined) {
      answer = object.ignored === true || isNamed(object) || belongsToIgnored(object);
      answers.set(object.id, answer);
    }
    return answer;
  }
  const ignored: Ignoring = { get, has };

  function isNamed(object: Draft): boolean {
    if (isUndeclared(object) || isUndeclared(get(object.parent))) return true;
    const section = kindOf(object).ignoredBy;
    // A helper that is ignored would never be removed.
    if (!section || isRewriteHelperName(object.name)) return false;
    const schema = object.schema || home;
    return isIgnored(rules, section, object.name, namesSchemas(section) ? schema : undefined);
  }

  function belongsToIgnored(object: Draft): boolean {
    const answer = kindOf(object).catalog?.isIgnored?.(object, ignored);
    if (answer !== undefined) return answer;
    if (has(object.parent)) return true;
    // An ignored index of a managed table takes its copies on the partitions along.
    return has(object.source) && !has(get(object.source)?.parent);
  }

  for (const object of objects.values()) if (has(object.id)) object.ignored = true;
  linkUnmanagedRelatives(objects);
}

/** The model as it would have been read with these rules, which ignore no less than its own. */
export function withIgnored(model: Model, rules: IgnoreRules): Model {
  if (!rules.declared_partitions && !rules.left_tables) return model;
  const drafts = model.objects.map((one): Draft => ({ ...one, dependsOn: [...one.dependsOn] }));
  markIgnored(new Map(drafts.map((one) => [one.id, one])), rules, homeSchema(model.data.scope));
  return model.withObjects(drafts);
}
