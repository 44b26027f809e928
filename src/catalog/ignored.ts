// Flags what the ignore file names, and what belongs to that.
import { isIgnored, namesSchemas, type IgnoreRules } from '../model/ignore.js';
import type { Id } from '../model/object.js';
import type { Ignoring } from '../objects/kind.js';
import { hasIgnoredTable, linkUnmanagedRelatives } from '../objects/partition/outside-relatives.js';
import type { Collector, Draft } from '../objects/reading/collector.js';
import { kindOf } from '../objects/registry.js';

export function markIgnored({ objects, naming }: Collector, rules: IgnoreRules): void {
  if (Object.keys(rules).length === 0 && !hasIgnoredTable(objects)) return;

  const get = (id: Id | undefined): Draft | undefined => id && objects.get(id);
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
    const section = kindOf(object).ignoredBy;
    if (!section) return false;
    const schema = object.schema || (naming.standsFor ?? naming.home);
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
