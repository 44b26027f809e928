// Which schemas a file grants or comments on. The others keep what the target has.
import type { Stated } from '../../model/desired.js';
import type { Model } from '../../model/model.js';
import type { Id } from '../../model/object.js';
import { defaultSchema, homeSchema } from '../../model/scope.js';
import { isName, matches } from '../../sql/lexer.js';
import { statedPrivileges, statementsIn } from '../../sql/privilege-statements.js';
import type { FilesInScope } from '../load/request.js';
import { Script } from './script.js';

/** Undefined stands for a name that is only known when a `DO` block runs. */
type Named = (string | undefined)[];

function schemasNamed(script: Script): { grants: Named; comments: Named } {
  const statements = script.lines
    .filter(
      ({ head, sql }) =>
        ['grant', 'revoke', 'comment', 'do'].includes(head.verb) && /schema/i.test(sql),
    )
    .flatMap(({ sql }) => statementsIn(sql, ['grant', 'revoke', 'comment']));
  const onSchemas = statements
    .flatMap((tokens) => statedPrivileges(tokens) ?? [])
    .filter(({ type }) => type === 'schema');
  return {
    grants: onSchemas.flatMap(({ objects }): Named =>
      objects.length > 0 ? objects.map(({ name }) => name) : [undefined],
    ),
    comments: statements
      .filter((tokens) => matches(tokens, 0, 'comment', 'on', 'schema'))
      .map((tokens) => (isName(tokens[3]) ? tokens[3]?.value : undefined)),
  };
}

export function statedSchemas(
  model: Model,
  { script, scope, fileSchema }: FilesInScope,
): Pick<Stated, 'schemaGrants' | 'schemaComments'> {
  const { grants, comments } = schemasNamed(script);
  const home = homeSchema(scope);
  const resolve = (names: Named, kind: 'grant' | 'comment'): string[] => {
    // Among several schemas, such a block is known by what it has left on one.
    const isMarked = (id: Id): boolean =>
      model.childrenOfKind(id, kind).some(({ name }) => name !== 'PUBLIC');
    const marked = model.ofKind('schema').filter(({ id }) => isMarked(id));
    const ofBlock = home === undefined ? marked.map(({ name }) => name) : [home];
    const all = names.flatMap((name) => name ?? ofBlock);
    const meant = all.map((name) => (name === fileSchema ? defaultSchema(scope) : name));
    return [...new Set(meant.map((name) => (name === home ? '' : name)))];
  };
  return { schemaGrants: resolve(grants, 'grant'), schemaComments: resolve(comments, 'comment') };
}
