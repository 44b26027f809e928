// The names of the helper objects of an online rewrite, and how leftovers are known.
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { helperName, isRewriteHelperName, type RewriteHelper } from '../../sql/names.js';
import { qualified } from '../../sql/quote.js';

export function helperRef({ schema, name }: DbObject, purpose: RewriteHelper | 'old'): string {
  return qualified(schema, helperName(name, purpose));
}

export const copyRef = (object: DbObject): string => helperRef(object, 'copy');

/** A helper object, or a part of one. Only a run that was killed leaves any. */
export function isRewriteHelper(object: DbObject | undefined, model: Model): boolean {
  if (!object) return false;
  return isRewriteHelperName(object.name) || isRewriteHelper(model.get(object.parent), model);
}
