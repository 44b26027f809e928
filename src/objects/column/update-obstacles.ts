// The parts of a table that can refuse, divert or hide the updates of a backfill.
import type { DbObject } from '../../model/object.js';
import { isNotValid } from './shape.js';

/** Whether it fires in an ordinary session, by the letters of `pg_trigger` and `pg_rewrite`. */
const fires = ({ attrs }: DbObject<'rule' | 'trigger'>): boolean =>
  attrs.firing === 'O' || attrs.firing === 'A';

const withoutQuoted = (sql: string): string => sql.replace(/"[^"]*"|'[^']*'/g, '""');

export const replacesUpdates = (rule: DbObject<'rule'>): boolean =>
  fires(rule) && /\sON UPDATE TO\s.*\sDO INSTEAD\b/s.test(withoutQuoted(rule.attrs.definition));

export function firesOnUpdate(trigger: DbObject<'trigger'>): boolean {
  const [events = ''] = withoutQuoted(trigger.attrs.definition).split(' EXECUTE ');
  return fires(trigger) && / UPDATE (?!OF )/.test(events);
}

export const isCheck = (part: DbObject): boolean =>
  part.kind === 'constraint' && part.attrs.type === 'check';

/** Whether it is `NOT VALID`. Old rows may break it, and then cannot be updated. */
export function sparesOldRows(part: DbObject): boolean {
  if (part.kind !== 'constraint') return isNotValid(part);
  return isCheck(part) && part.attrs.valid === false && part.attrs.enforced !== false;
}

export function obstructsUpdates(part: DbObject): boolean {
  if (part.kind === 'row_security') return part.attrs.enabled && part.attrs.forced;
  if (part.kind === 'rule') return replacesUpdates(part);
  return sparesOldRows(part);
}
