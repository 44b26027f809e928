// Turns schema files into the desired schema, by loading them into the plan database.
import type { Desired } from '../../model/desired.js';
import { withPopulatedViews } from '../../objects/view/populated.js';
import { textOf } from '../../sql/clauses.js';
import { applyEdits, isName, matches, tokenize } from '../../sql/lexer.js';
import { loadThroughCache } from '../cache/load.js';
import { extensionOmissions } from '../extensions/omissions.js';
import { checkOutside } from '../outside/declared.js';
import { setupLines } from '../outside/setup.js';
import { creatorOmissions } from '../script/creators.js';
import { droppedGrants } from '../script/dropped-grants.js';
import { statedSchemas } from '../script/stated-schemas.js';
import { uncertainCode } from '../script/uncertain-code.js';
import { unseenEffects } from '../script/unseen-effects.js';
import type { PlanServer } from '../server.js';
import { loadAll } from './load.js';
import type { LoadRequest } from './request.js';

function withoutSchema(type: string, schema: string | undefined): string {
  const tokens = tokenize(type);
  return tokens[0]?.value === schema && matches(tokens, 1, '.') ? textOf(type, tokens, 2) : type;
}

function unqualified(sql: string, schema: string | undefined): string {
  const tokens = tokenize(sql);
  const edits = tokens.flatMap((token, at) =>
    isName(token) && token.value === schema && matches(tokens, at + 1, '.')
      ? { start: token.start, end: tokens[at + 1]?.end ?? token.end, text: '' }
      : [],
  );
  return applyEdits(sql, edits);
}

/** Has PostgreSQL say what the files mean, unless it has said so before. */
export async function loadDesired(server: PlanServer, request: LoadRequest): Promise<Desired> {
  const { script, fileSchema } = request;
  // Rows may come from files and defaults that the cache knows nothing of.
  const mayCache =
    request.cache !== false &&
    !request.scope.rows &&
    server.identity !== undefined &&
    script.isRepeatable;
  if (!mayCache) await server.warmUp();
  const setup = await setupLines(request);
  const loaded = mayCache
    ? await loadThroughCache(server, request, setup)
    : (await loadAll(server, request, setup)).model;
  // No `REFRESH` is loaded, so what it says must stay out of the cache.
  const model = withPopulatedViews(loaded, script.unpopulated);
  checkOutside(model, request);
  const meant = (schema: string | undefined): string | undefined =>
    schema === fileSchema ? undefined : schema;
  const directives = request.source.directives.map(({ target, fromSchema, ...rest }) => ({
    ...rest,
    value: rest.type === 'when-created' ? unqualified(rest.value, fileSchema) : rest.value,
    target: { ...target, schema: meant(target.schema) },
    fromSchema: meant(fromSchema),
    fromType: rest.fromType && withoutSchema(rest.fromType, fileSchema),
  }));
  const schemas = script.declared.filter(({ kind }) => kind === 'schema').map(({ name }) => name);
  const ofLoading = [
    ...creatorOmissions(script.lines, request.outsideObjects?.facts.user),
    ...unseenEffects(script, setup),
    ...uncertainCode(script.lines, model, request.scope),
    ...droppedGrants(script.lines, script.leftOut),
  ];
  for (const { problem, location } of ofLoading)
    request.onEvent?.({ type: 'warning', message: `In the plan, ${problem}.`, location });
  const omissions = [...script.omissions, ...ofLoading, ...extensionOmissions(script.lines, model)];
  return {
    model,
    directives,
    omissions,
    stated: { ...script.stated, schemas, ...statedSchemas(model, request) },
  };
}
