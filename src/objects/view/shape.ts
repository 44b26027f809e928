// Views and materialized views as the model holds them.
import type { KindName, Root } from '../../model/object.js';

/** `settings` are `ALTER COLUMN` actions, which only a materialized view has. */
type ViewOf<Name extends KindName> = Root<
  Name,
  { query: string; options?: readonly string[]; method?: string; settings?: readonly string[] },
  {
    columns: readonly (readonly [name: string, type: string, collation: string])[];
    populated: boolean;
  }
>;
export type View = ViewOf<'view'> | ViewOf<'materialized_view'>;

declare module '../../model/object.js' {
  interface Shapes {
    view: ViewOf<'view'>;
    materialized_view: ViewOf<'materialized_view'>;
  }
}
