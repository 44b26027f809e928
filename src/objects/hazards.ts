// The wording of the hazards that several kinds raise: what happens, then what to do.
import type { Hazard } from '../model/hazard.js';
import type { DbObject } from '../model/object.js';
import type { Context } from './context.js';

export function dataLoss(what: string, advice = 'Back it up first if it may be needed.'): Hazard {
  return { type: 'data-loss', message: `${what}. ${advice}` };
}

export function longLock(what: string): Hazard {
  return {
    type: 'long-lock',
    message: `${what} while writes wait. On a large table, run it at a quiet time.`,
  };
}

export function rewrite(table: string): Hazard[] {
  return [
    {
      type: 'table-rewrite',
      message:
        `Every row of ${table} is written again. ` +
        'Make sure that there is disk space for a second copy.',
    },
    {
      type: 'long-lock',
      message:
        `${table} is rewritten while writes wait. ` +
        'On a large table, run it at a quiet time, or see --online-rewrites.',
    },
  ];
}

export function mayFail(when: string, advice = 'Correct those rows first.'): Hazard {
  return { type: 'may-fail', message: `Fails if ${when}. ${advice}` };
}

export function breaksClients(what: string): Hazard {
  return { type: 'breaks-clients', message: `${what}. Deploy code that no longer uses it first.` };
}

export function indexDrop(name: string): Hazard {
  return {
    type: 'index-drop',
    message:
      `Queries that use the index ${name} may slow down. ` + 'Check pg_stat_user_indexes first.',
  };
}

export function privileges(what: string): Hazard {
  return {
    type: 'privileges',
    message: `${what}. Check that each role ends up with the access that it should have.`,
  };
}

/** For an object that clients may use, when it goes for good. */
export function removal(object: DbObject, context: Context): Hazard[] {
  return context.operation(object.id) === 'drop'
    ? [breaksClients(`The ${object.kind.replaceAll('_', ' ')} ${object.ref} is dropped`)]
    : [];
}
