// Triggers as the model holds them.
import type { Id, Part, Shape } from '../../model/object.js';

/** `definition` is what follows `CREATE`. One on a table outside the scope has no parent. */
export type Trigger = Shape<
  'trigger',
  { definition: string; firing: string },
  { table: string; routine?: Id; isConstraint: boolean }
>;

/** A partition's copy of its parent's trigger, where it is enabled or disabled differently. */
export type TriggerCopy = Part<
  'trigger_copy',
  'table',
  { firing: string },
  { table: string; inherited: string }
>;

declare module '../../model/object.js' {
  interface Shapes {
    trigger: Trigger;
    trigger_copy: TriggerCopy;
  }
}
