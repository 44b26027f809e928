// Orders other objects' tasks around the steps that write rows.
import { append } from '../common/collections.js';
import type { Id } from '../model/object.js';
import type { Task } from './task.js';

/** Adds the edges that `runsBefore` and `dropsAfter` ask for. */
export function orderAroundRows(tasks: readonly Task[]): void {
  const writers = tasks.filter(({ step }) => step.runsBefore);
  if (writers.length === 0) return;
  const byObject = new Map<Id, Task[]>();
  for (const task of tasks) append(byObject, task.object.id, task);

  for (const writer of writers) {
    for (const id of writer.step.runsBefore ?? []) {
      const building = byObject.get(id)?.filter(({ isTeardown }) => !isTeardown) ?? [];
      building[0]?.runsAfter.push(writer);
      // A probe would judge the rows as they are before they are written.
      for (const task of building) task.step = { ...task.step, probes: undefined };
    }
    for (const id of writer.step.dropsAfter ?? []) {
      for (const task of byObject.get(id) ?? []) {
        task.runsAfter.push(writer);
        task.commitsWith.push(writer);
      }
    }
  }
}
