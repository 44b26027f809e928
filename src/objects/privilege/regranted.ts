// Whether a plan itself changes who may use an object.
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { ownerId } from '../role/shape.js';
import { schemaId } from '../schema-name.js';

/** If so, the privileges that a role has on it now do not tell what it will have by then. */
export function isRegranted(object: DbObject | undefined, steps: readonly PlanStep[]): boolean {
  if (!object) return false;
  const prefix = `grant:${object.id}`;
  const owner = ownerId(object.id);
  return steps.some(
    ({ source, sql }) =>
      source.id === owner || (sql.includes('GRANT ') && source.id.startsWith(prefix)),
  );
}

export function isSchemaRegranted(name: string, live: Model, steps: readonly PlanStep[]): boolean {
  return isRegranted(live.get(schemaId(name)), steps);
}

export function isTableRegranted(ref: string, live: Model, steps: readonly PlanStep[]): boolean {
  return isRegranted(live.get(`table:${ref}`), steps);
}
