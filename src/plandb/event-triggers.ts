// Keeps the event triggers of a file or a copy from firing in the plan database.
//
// No setting does that before PostgreSQL 17, and disabling one would lose whether it is enabled.
// But PostgreSQL passes over a trigger whose event it does not know. So the event is renamed in
// the catalog as soon as the trigger exists, and gets its name back in the model.
import type { Model } from '../model/model.js';
import { withEvents } from '../objects/database/event-trigger.js';
import { runsCode } from './script/code.js';
import type { Sent, Substitute } from './substitute.js';

const MARK = 'silenced ';

const SILENCE = `DO $$ BEGIN
    UPDATE pg_catalog.pg_event_trigger SET evtevent = '${MARK}' || evtevent
    WHERE evtevent NOT LIKE '${MARK}%';
  EXCEPTION WHEN insufficient_privilege THEN
    RAISE 'only a superuser can keep event triggers from firing in the plan database'
    USING HINT = 'Name one with --plan-user, or leave out --plan-host.';
  END $$`;

export class SilentEventTriggers implements Substitute {
  /** Whether any text so far, such as the body of a function, speaks of an event trigger. */
  #areMentioned = false;

  rewrite({ sql, head }: Sent): string {
    this.#areMentioned ||= head.kind === 'event trigger' || /\bevent\s+trigger\b/i.test(sql);
    const creates =
      head.verb === 'create' && ['event trigger', 'extension'].includes(head.kind ?? '');
    return this.#areMentioned && (creates || runsCode(head)) ? `${sql}\n;${SILENCE}` : sql;
  }

  async provideFor(): Promise<boolean> {
    return false;
  }

  async restore(model: Model): Promise<Model> {
    return this.#areMentioned ? withEvents(model, (event) => event.replace(MARK, '')) : model;
  }
}
