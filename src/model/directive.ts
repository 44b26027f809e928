// A comment in a schema file, such as `renamed-from`, that says how to get to the new state.
import type { Location } from '../common/errors.js';

/** What a directive is about. Names are folded, unquoted and cut to 63 bytes. */
export interface DirectiveTarget {
  /**
   * `view` includes materialized views, `type` domains, and `column` the attributes of a
   * composite type.
   */
  readonly kind:
    | 'schema'
    | 'table'
    | 'column'
    | 'view'
    | 'index'
    | 'constraint'
    | 'sequence'
    | 'type'
    | 'routine'
    | 'label';
  /** As the file spells it, if it does. */
  readonly schema?: string;
  /** The table, view or type of a column, constraint or label. */
  readonly parent?: string;
  readonly name: string;
}

export interface Directive {
  /** `from` is `from TYPE using EXPR`, and `using` is the form without a type. */
  readonly type: 'renamed-from' | 'from' | 'using' | 'backfill' | 'when-created';
  readonly target: DirectiveTarget;
  /**
   * For `renamed-from` the old name, folded and unquoted; for `when-created` the statement; for
   * the others an SQL expression.
   */
  readonly value: string;
  /** For `from`, the type as the file spells it. */
  readonly fromType?: string;
  /** The schema that an old name is written with. */
  readonly fromSchema?: string;
  /** Whatever has the new name is dropped. For the rollback of a plan that reused an old name. */
  readonly displaces?: true;
  readonly location?: Location;
}
