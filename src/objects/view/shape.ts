// Views and materialized views as the model holds them.
import type { DbObject } from '../../model/object.js';

/** `columns` are each one's name, type and collation. `settings` are `ALTER COLUMN` actions, which only a materialized view has. */
export type View = DbObject<
  { query: string; options?: readonly string[]; method?: string; settings?: readonly string[] },
  {
    columns: readonly (readonly [name: string, type: string, collation: string])[];
    populated: boolean;
  }
>;
