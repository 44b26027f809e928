import { isIgnored, type IgnoreRules } from '../model/ignore.js';
import { idAs } from '../model/object.js';
import type { Collector, Draft } from '../objects/reading/collector.js';
import { kindOf } from '../objects/registry.js';
import type { Trigger } from '../objects/trigger/shape.js';
import { linkUnmanagedRelatives } from './relatives.js';

/** Flags what the ignore file names, and what belongs to that. */
export function markIgnored({ objects, naming }: Collector, rules: IgnoreRules): void {
  if (
    Object.keys(rules).length === 0 &&
    ![...objects.values()].some(({ ignored, kind }) => ignored && kind === 'table')
  )
    return;
  const verdicts = new Map<string, boolean>();
  const ignoredId = (id: string | undefined): boolean => {
    const object = objects.get(id ?? '');
    if (!object) return false;
    if (!verdicts.has(object.id))
      verdicts.set(
        object.id,
        object.ignored === true || isNamed(object) || belongsToIgnored(object),
      );
    return verdicts.get(object.id) as boolean;
  };
  const isNamed = (object: Draft): boolean => {
    const section = kindOf(object).ignoredBy;
    const hasSchema = !['privileges', 'default_privileges', 'extensions'].includes(section ?? '');
    return (
      section !== undefined &&
      isIgnored(
        rules,
        section,
        object.name,
        hasSchema ? object.schema || (naming.standsFor ?? naming.home) : undefined,
      )
    );
  };
  const belongsToIgnored = (object: Draft): boolean => {
    const routine =
      object.kind === 'trigger' ? (object as Draft<Trigger>).facts.routine : undefined;
    const isOutside = object.kind === 'trigger' && !object.parent;
    if (
      isOutside ||
      (routine && objects.get(object.parent ?? '')?.kind === 'table' && ignoredId(object.parent))
    )
      return ignoredId(routine);
    // A partition belongs to its table, and a serial's sequence to its column.
    const link = { table: 'partition', sequence: 'ownership' }[object.kind];
    const owner = link && objects.get(idAs(link, object.id))?.dependsOn[0];
    // One in a managed schema is managed although its parent is outside.
    if (object.kind === 'table' && objects.get(owner ?? '')?.outside) return false;
    return (
      ignoredId(object.parent) ||
      ignoredId(owner) ||
      (object.kind !== 'column' && ignoredId(object.source) && isInManagedTable(object.source))
    );
  };
  const isInManagedTable = (id: string | undefined): boolean =>
    !ignoredId(objects.get(id ?? '')?.parent);
  for (const object of objects.values()) if (ignoredId(object.id)) object.ignored = true;
  linkUnmanagedRelatives(objects);
}
