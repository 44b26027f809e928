import { PgSchemaError } from '../common/errors.js';
import { isSame, needsOf, type DbObject } from '../model/object.js';
import type { Context, Operation } from '../objects/context.js';
import { followsManagedPart, goesWithDroppedTable } from '../objects/outside.js';
import { kindOf, labelOf } from '../objects/registry.js';

export interface Change {
  readonly from?: DbObject;
  readonly to?: DbObject;
  operation: Operation;
  retyped?: boolean;
  /** Its new version needs something that is rebuilt, so it cannot be made while the old one is there. */
  forced?: boolean;
  /** It lies on a ring, so it passes through an empty shell. */
  stubbed?: boolean;
  /** It lies on a ring, so the old one is set aside. */
  renamedAside?: boolean;
  /** The object whose change brought this one about. */
  cause?: DbObject;
}

export type Changes = Map<string, Change>;

export const subjectOf = ({ from, to }: Change): DbObject => (to ?? from) as DbObject;

function compare(changes: Changes, { current, desired }: Context): void {
  for (const to of desired.objects) {
    const from = current.get(to.id);
    if (!from) changes.set(to.id, { from, to, operation: 'create' });
    else if (
      from !== to &&
      (!isSame(from.attrs, to.attrs) || kindOf(to).rebuild?.differs?.(from, to))
    )
      changes.set(to.id, { from, to, operation: 'alter' });
  }
  for (const from of current.objects)
    if (!desired.has(from.id)) changes.set(from.id, { from, operation: 'drop' });
}

/** The one rebuild rule: what uses an object that is dropped, replaced or retyped is dropped before and made again after. */
class Rebuilding {
  readonly #disturbed = new Set<Change>();
  #progressed = false;

  constructor(
    private readonly changes: Changes,
    private readonly context: Context,
  ) {}

  run(rebuilt: ReadonlySet<string>): void {
    for (const id of rebuilt) this.#replace(id);
    for (const change of this.changes.values())
      if (change.operation === 'drop') this.#disturbed.add(change);
    do {
      this.#progressed = false;
      for (const change of this.changes.values()) this.#judge(change);
      for (const change of this.#disturbed) {
        this.#disturbed.delete(change);
        this.#spread(change);
      }
      for (const change of this.changes.values()) {
        for (const id of kindOf(subjectOf(change)).rebuild?.alsoRebuilds?.(
          change.from,
          change.to,
          this.context,
        ) ?? [])
          this.#replace(id, subjectOf(change));
      }
    } while (this.#progressed);
  }

  #judge(change: Change): void {
    const { from, to } = change;
    if (change.operation !== 'alter' || !from || !to) return;
    const kind = kindOf(to);
    if (!kind.alter || kind.rebuild?.mustReplace?.(from, to, this.context)) this.#replace(to.id);
    else if (!change.retyped && kind.rebuild?.retypes?.(from, to, this.context)) {
      change.retyped = this.#progressed = true;
      this.#disturbed.add(change);
    }
  }

  #touch(id: string, cause?: DbObject): Change | undefined {
    const [from, to] = [this.context.current.get(id), this.context.desired.get(id)];
    if (!from || !to) return undefined;
    if (!this.changes.has(id)) {
      this.changes.set(id, { from, to, operation: 'alter', cause });
      this.#progressed = true;
    }
    return this.changes.get(id);
  }

  #replace(id: string, cause?: DbObject): Change | undefined {
    const change = this.#touch(id, cause);
    if (change?.operation === 'alter') {
      Object.assign(change, { operation: 'replace', retyped: false });
      this.#disturbed.add(change);
      this.#progressed = true;
    }
    return change;
  }

  #spread(change: Change): void {
    const { current, desired } = this.context;
    const old = change.from as DbObject;
    for (const user of [...current.children(old.id), ...current.dependents(old.id)]) {
      const [kind, wanted] = [kindOf(user), desired.get(user.id)];
      if (!wanted || (change.retyped && kind.rebuild?.survivesRetype?.(user, this.context)))
        continue;
      if (goesWithDroppedTable(user) && this.context.operation(current.rootOf(old).id) === 'drop')
        continue;
      if (user.ignored && followsManagedPart(user, current)) continue;
      const isPart = user.parent === old.id;
      const letsGo =
        change.operation === 'drop' &&
        kind.rebuild?.restates &&
        this.context.operation(user.id) === 'alter';
      if (!isPart && (kind.data?.holdsData?.(wanted) || letsGo)) this.#touch(user.id, old);
      else {
        const rebuilt = this.#replace(user.id, old) as Change;
        rebuilt.forced ||=
          isPart || needsOf(wanted).includes(old.id) || isSame(user.attrs, wanted.attrs);
      }
    }
  }
}

function refuseBlockers(changes: Changes, context: Context): void {
  const blocked = [...changes.values()].filter(
    ({ from, to }) => from?.ignored && to && !context.dropsOld(from.parent),
  );
  if (blocked.length === 0) return;
  const describe = (object: DbObject): string =>
    object.kind === 'outside' ? object.ref : `${labelOf(object)} ${object.ref}`;
  const lines = blocked.map(({ from, cause }) => {
    const standing =
      from?.kind === 'outside' || context.current.rootOf(from as DbObject).outside
        ? 'is outside the managed schemas'
        : 'is ignored';
    return `${describe(from as DbObject)} ${standing}, and ${cause ? `stands in the way of the change to ${describe(cause)}` : 'would have to be rebuilt'}`;
  });
  throw new PgSchemaError('refused', 'an object that pgschema does not manage is in the way', {
    details: lines,
    hint: 'Drop or change it first, or have it managed: add its schema to --schema, or take it out of the ignore file.',
  });
}

/** Fills `changes`, which is what `context` answers from. `rebuilt` are replaced although they could be altered. */
export function findChanges(
  changes: Changes,
  context: Context,
  rebuilt: ReadonlySet<string>,
): void {
  compare(changes, context);
  if (context.current.objects.length === 0) return;
  new Rebuilding(changes, context).run(rebuilt);
  refuseBlockers(changes, context);
}
