// Some builds, the npm one among them, have no lz4. There pglz stands for it.
// That works as long as the schema does not name pglz too.
import { messageOf, PgSchemaError } from '../../common/errors.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { applyEdits, matches, tokenize, type Token } from '../../sql/lexer.js';
import type { Sent, Substitute } from '../substitute.js';

function methodsIn({ sql, head }: Sent, method: string): Token[] {
  const isRelation = head.kind === 'table' || head.kind === 'materialized view';
  const tokens = isRelation && /compression/i.test(sql) ? tokenize(sql) : [];
  return tokens.filter(
    ({ value }, at) => value === method && matches(tokens, at - 1, 'compression'),
  );
}

export class MissingLz4 implements Substitute {
  #isMissing = false;
  #hasSeenPglz = false;

  rewrite(statement: Sent): string {
    this.#hasSeenPglz ||= methodsIn(statement, 'pglz').length > 0;
    if (!this.#isMissing) return statement.sql;
    return applyEdits(
      statement.sql,
      methodsIn(statement, 'lz4').map(({ start, end }) => ({ start, end, text: 'pglz' })),
    );
  }

  provideFor(error: unknown): Promise<boolean> {
    const isNew = !this.#isMissing && messageOf(error) === 'compression method lz4 not supported';
    this.#isMissing ||= isNew;
    return Promise.resolve(isNew);
  }

  restore(model: Model): Model {
    if (!this.#isMissing) return model;
    if (this.#hasSeenPglz)
      throw new PgSchemaError(
        'plan-database',
        'the plan database has no lz4, and cannot stand in for it beside columns with pglz',
        {
          hint:
            'Install PostgreSQL, put micromamba on the PATH, ' +
            'or use --plan-bindir or --plan-host.',
        },
      );
    const asLz4 = (key: string, value: unknown): unknown => {
      if (key === 'compression' && value === 'pglz') return 'lz4';
      return value === 'COMPRESSION pglz' ? 'COMPRESSION lz4' : value;
    };
    const withLz4 = <Shape extends DbObject>(object: Shape): Shape => {
      const text = JSON.stringify(object.attrs);
      return text.includes('pglz') ? { ...object, attrs: JSON.parse(text, asLz4) } : object;
    };
    return model.withObjects(model.objects.map(withLz4));
  }
}
