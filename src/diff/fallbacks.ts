// What the diff does differently on its next attempt, after one that found no valid order.
import { PgSchemaError } from '../common/errors.js';
import type { Id } from '../model/object.js';
import { kindOf, labelOf } from '../objects/registry.js';
import { subjectOf, type Change, type Changes } from './changes.js';
import type { Node } from './node.js';

function refuseCycle(cycle: readonly Node[]): never {
  const objects = new Set<string>();
  for (const { task } of cycle) {
    if (!task) continue;
    objects.add(
      `the ${task.isTeardown ? 'old' : 'new'} ${labelOf(task.object)} ${task.object.ref}`,
    );
  }
  const message = 'these changes wait for one another, so no order of steps is safe';
  throw new PgSchemaError('refused', message, {
    details: [...objects],
    hint: 'Make the change in two applies: first take away one of the things that use the others.',
  });
}

function changesOf(nodes: readonly Node[]): Change[] {
  const changes: Change[] = [];
  for (const { task } of nodes) if (task) changes.push(task.change);
  return changes;
}

const mayRebuild = (change: Change): boolean =>
  change.operation === 'alter' && kindOf(subjectOf(change)).rebuild?.restates === true;

const maySwap = (change: Change): boolean =>
  change.operation === 'replace' &&
  !change.mustDropFirst &&
  kindOf(subjectOf(change)).creation?.swap !== undefined;

const mayStub = (change: Change): boolean =>
  change.operation !== 'alter' &&
  !change.stubbed &&
  kindOf(subjectOf(change)).creation?.createStub !== undefined;

export class Fallbacks {
  /** Changes that must be made inside a transaction. */
  readonly offline = new Set<Id>();
  /** Objects to rebuild rather than alter. */
  readonly rebuilt = new Set<Id>();
  /** Replacements that cannot be built beside the old object. */
  readonly #unswapped = new Set<Id>();
  /** Objects that are a stub for a while. */
  readonly #stubbed = new Set<Id>();
  /** Old objects that give up their name before they are dropped. */
  readonly #renamedAside = new Set<Id>();

  /** Sets the flags that the tasks of these changes are made by. */
  mark(changes: Changes): void {
    const markAll = (ids: Set<Id>, flag: 'mustDropFirst' | 'stubbed' | 'renamedAside'): void => {
      for (const id of ids) {
        const change = changes.get(id);
        if (change) change[flag] = true;
      }
    };
    markAll(this.#unswapped, 'mustDropFirst');
    markAll(this.#stubbed, 'stubbed');
    markAll(this.#renamedAside, 'renamedAside');
  }

  /** Takes the mildest fallback that some change on the cycle allows. */
  breakCycle(cycle: readonly Node[]): void {
    const maySetAside = ({ from, operation }: Change): boolean =>
      from !== undefined &&
      operation !== 'alter' &&
      !this.#renamedAside.has(from.id) &&
      kindOf(from).naming?.mayRenameOld === true;
    const mildestFirst = [
      { ids: this.rebuilt, fits: mayRebuild },
      { ids: this.#unswapped, fits: maySwap },
      { ids: this.#stubbed, fits: mayStub },
      { ids: this.#renamedAside, fits: maySetAside },
    ];
    const changes = changesOf(cycle);
    const fallback = mildestFirst.find(({ fits }) => changes.some(fits)) ?? refuseCycle(cycle);
    for (const change of changes.filter(fallback.fits)) fallback.ids.add(subjectOf(change).id);
  }

  /** For online steps, such as `CREATE INDEX CONCURRENTLY`, that fall inside a transaction. */
  giveUpOnline(trapped: readonly Node[]): void {
    const changes = changesOf(trapped);
    if (changes.every((change) => this.offline.has(subjectOf(change).id))) refuseCycle(trapped);
    for (const change of changes) {
      const ids = maySwap(change) ? this.#unswapped : this.offline;
      ids.add(subjectOf(change).id);
    }
  }
}
