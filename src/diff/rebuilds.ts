// The one rebuild rule: what uses an object that is dropped, replaced or retyped is dropped before
// that and created again after it. An object that holds data is altered instead.
import { PgSchemaError } from '../common/errors.js';
import { isSame, needsOf, type DbObject, type Id } from '../model/object.js';
import { howToManage, whyUnmanaged } from '../objects/questions/blockers.js';
import type { Context } from '../objects/context.js';
import { followsManagedPart, goesWithDroppedTable, mayBeRestored } from '../objects/outside.js';
import { describeObject, kindOf } from '../objects/registry.js';
import { subjectOf, type Change, type Changes } from './changes.js';

class Rebuilds {
  /** Drops, replacements and retypes whose dependents have yet to be looked at. */
  readonly #pending = new Set<Change>();
  #hasProgressed = false;

  constructor(
    private readonly changes: Changes,
    private readonly context: Context,
  ) {}

  /** A kind's answers depend on the other changes, so it is asked until nothing changes. */
  run(rebuilt: ReadonlySet<Id>): void {
    for (const id of rebuilt) this.#replace(id);
    for (const change of this.changes.values())
      if (change.operation === 'drop') this.#pending.add(change);
    do {
      this.#hasProgressed = false;
      for (const change of this.changes.values()) this.#classifyAlteration(change);
      for (const change of this.#pending) {
        this.#pending.delete(change);
        this.#rebuildDependents(change);
      }
      for (const change of this.changes.values()) this.#rebuildWhatKindAsksFor(change);
    } while (this.#hasProgressed);
  }

  #classifyAlteration(change: Change): void {
    const { from, to } = change;
    if (change.operation !== 'alter' || !from || !to) return;
    const { alter, rebuild } = kindOf(to);
    if (!alter || rebuild?.mustReplace?.(from, to, this.context)) {
      this.#replace(to.id);
    } else if (!change.retyped && rebuild?.retypes?.(from, to, this.context)) {
      change.retyped = true;
      this.#pending.add(change);
      this.#hasProgressed = true;
    }
  }

  #rebuildWhatKindAsksFor(change: Change): void {
    const subject = subjectOf(change);
    const ids = kindOf(subject).rebuild?.alsoRebuilds?.(change.from, change.to, this.context);
    for (const id of ids ?? []) this.#replace(id, subject);
  }

  /** The change of an object that both sides have. If there is none yet, it is altered. */
  #alter(id: Id, cause?: DbObject): Change | undefined {
    const from = this.context.current.get(id);
    const to = this.context.desired.get(id);
    if (!from || !to) return undefined;
    if (!this.changes.has(id)) {
      this.changes.set(id, { from, to, operation: 'alter', cause });
      this.#hasProgressed = true;
    }
    return this.changes.get(id);
  }

  #replace(id: Id, cause?: DbObject): Change | undefined {
    const change = this.#alter(id, cause);
    if (change?.operation === 'alter') {
      change.operation = 'replace';
      change.retyped = false;
      this.#pending.add(change);
      this.#hasProgressed = true;
    }
    return change;
  }

  /** Whether PostgreSQL takes care of this user of `old`, so that it needs no steps. */
  #followsByItself(user: DbObject, old: DbObject, change: Change): boolean {
    const { context } = this;
    if (change.retyped && kindOf(user).rebuild?.survivesRetype?.(user, context)) return true;
    if (goesWithDroppedTable(user) && context.operation(context.current.rootOf(old).id) === 'drop')
      return true;
    return user.ignored === true && followsManagedPart(user, context.current);
  }

  #rebuildDependents(change: Change): void {
    const { current, desired } = this.context;
    const old = change.from;
    if (!old) return;
    for (const user of [...current.children(old.id), ...current.dependents(old.id)]) {
      const wanted = desired.get(user.id);
      if (!wanted || this.#followsByItself(user, old, change)) continue;
      const kind = kindOf(user);
      const isPart = user.parent === old.id;
      // For example, CREATE OR REPLACE VIEW with a query that no longer reads the dropped column.
      const stopsUsingIt =
        change.operation === 'drop' &&
        kind.rebuild?.restates &&
        this.context.operation(user.id) === 'alter';
      if (!isPart && (kind.data?.holdsData?.(wanted) || stopsUsingIt)) {
        this.#alter(user.id, old);
        continue;
      }
      const rebuilt = this.#replace(user.id, old);
      if (!rebuilt) continue;
      rebuilt.mustDropFirst ||=
        isPart || needsOf(wanted).includes(old.id) || isSame(user.attrs, wanted.attrs);
    }
  }
}

function refuseUnmanagedRebuilds(changes: Changes, context: Context): void {
  const details: string[] = [];
  const blockers: DbObject[] = [];
  for (const { from, to, cause } of changes.values()) {
    if (!from?.ignored || !to || context.dropsOld(from.parent)) continue;
    if (mayBeRestored(from, context)) continue;
    const root = context.current.rootOf(from);
    blockers.push(root);
    const reason = whyUnmanaged(root);
    const problem = cause
      ? `stands in the way of the change to ${describeObject(cause)}`
      : 'would have to be rebuilt';
    details.push(`${describeObject(from)} ${reason}, and ${problem}`);
  }
  if (details.length === 0) return;
  throw new PgSchemaError('refused', 'an object that pgschema does not manage is in the way', {
    details,
    hint: `Drop or change it first, or have it managed: ${howToManage(blockers)}.`,
  });
}

/**
 * Adds the rebuilds to `changes`, which is what `context` answers from. The objects in `rebuilt`
 * are replaced although they could be altered.
 */
export function addRebuilds(changes: Changes, context: Context, rebuilt: ReadonlySet<Id>): void {
  if (context.current.objects.length === 0) return;
  new Rebuilds(changes, context).run(rebuilt);
  refuseUnmanagedRebuilds(changes, context);
}
