// Readers that share a session take turns, because each has a transaction and settings of its own.
import type { Session } from '../connection/session.js';

const lastTurns = new WeakMap<Session, Promise<unknown>>();

export function inTurn<Result>(session: Session, work: () => Promise<Result>): Promise<Result> {
  const result = (lastTurns.get(session) ?? Promise.resolve()).then(work);
  lastTurns.set(
    session,
    result.then(
      () => {},
      () => {},
    ),
  );
  return result;
}
