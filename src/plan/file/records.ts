// A plan file holds ids as plain text and objects as loose records. Here they get their types back.
import type { Model } from '../../model/model.js';
import { isId, type DbObject, type ObjectRecord } from '../../model/object.js';

export function lookUp(model: Model, id: string | undefined): DbObject | undefined {
  return id !== undefined && isId(id) ? model.get(id) : undefined;
}

/** Every record in a plan was written from an object of a model. */
export const objectOf = (record: ObjectRecord): DbObject => record as DbObject;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isObjectRecord(value: unknown): value is ObjectRecord {
  return isRecord(value) && typeof value.id === 'string' && typeof value.kind === 'string';
}
