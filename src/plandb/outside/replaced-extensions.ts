// Extensions of the target whose members the file defines by itself.
import { memberNames, type Extension } from '../../objects/extension.js';
import type { LoadRequest } from '../load/request.js';

/**
 * The plan database gets the target's extensions, so that a file may use one without creating it.
 * These it must not get: the file takes over names of theirs, and uses none of the others.
 */
export async function extensionsReplaced(
  request: LoadRequest,
  declared: ReadonlySet<string>,
): Promise<string[]> {
  const { scope, script, outsideObjects } = request;
  const isCreated = ({ name }: { name: string }): boolean =>
    script.stated.extensions.includes(name);
  // In any other scope an extension is never dropped.
  if (scope.schemas !== 'all' || outsideObjects?.facts.extensions.every(isCreated)) return [];
  const current = await request.current?.();
  if (!current) return [];
  // An overload that lives beside the member already takes nothing over.
  const isOverload = (name: string): boolean =>
    current.ofKind('function').some((routine) => routine.name === name);
  const isReplaced = (extension: Extension): boolean => {
    const used = memberNames(extension).filter((name) => script.vocabulary.uses(name));
    return used.length > 0 && used.every((name) => declared.has(name) && !isOverload(name));
  };
  return current
    .ofKind('extension')
    .filter((one) => !one.shared && isReplaced(one))
    .map(({ name }) => name);
}
