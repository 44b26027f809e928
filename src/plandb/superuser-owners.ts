// Only a superuser can be given a wrapper or an event trigger, and the roles that stand in for the
// target's are none. So the owner is written into the catalog of the plan database, which changes
// no role of an external server. `apply` asks the target whether the real role is a superuser.
import type { Model } from '../model/model.js';
import { tokenize } from '../sql/lexer.js';
import { ident, literal } from '../sql/quote.js';
import { ownerIn } from './script/roles.js';
import type { Sent, Substitute } from './substitute.js';

const handTrigger = (name: string, role: string): string =>
  `UPDATE pg_catalog.pg_event_trigger SET evtowner = ${role} WHERE evtname = ${name}`;

/** The old owner's part in the grants goes to the new one, as with `OWNER TO`. */
function handWrapper(name: string, role: string): string {
  const handed = (column: string): string =>
    `CASE ${column} WHEN fdwowner THEN ${role} ELSE ${column} END`;
  return `UPDATE pg_catalog.pg_foreign_data_wrapper SET fdwowner = ${role}, fdwacl = (
    SELECT array_agg(makeaclitem(taker, giver, 'USAGE', passes_on)) FROM (
      SELECT ${handed('grantee')}, ${handed('grantor')}, bool_or(is_grantable)
      FROM aclexplode(fdwacl) GROUP BY 1, 2) grants (taker, giver, passes_on))
    WHERE fdwname = ${name}`;
}

const BY_KIND = new Map([
  ['event trigger', handTrigger],
  ['foreign data wrapper', handWrapper],
]);

export class SuperuserOwners implements Substitute {
  rewrite({ sql, head }: Sent): string {
    const hand = BY_KIND.get(head.kind ?? '');
    const owner = hand && ownerIn(tokenize(sql), head);
    if (!hand || !owner || !head.subject) return sql;
    // The statement still runs, to fail if the object is not there yet.
    const toOurselves = `${sql.slice(0, owner.start)}CURRENT_USER${sql.slice(owner.end)}`;
    const role = `${literal(ident(owner.value))}::regrole::oid`;
    return `${toOurselves}\n;${hand(literal(head.subject.name), role)}`;
  }

  async provideFor(): Promise<boolean> {
    return false;
  }

  restore(model: Model): Model {
    return model;
  }
}
