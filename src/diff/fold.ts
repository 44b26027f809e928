// Lets a CREATE or DROP do the work of its parts, wherever nothing has to come between them.
// A foreign key goes into its CREATE TABLE, unless the table that it references comes later.
import { hasStatement, positionsIn, type Node } from './node.js';

/** For drops `order` is reversed, so that a host comes before its parts either way. */
function foldInOrder(order: readonly Node[], isTeardown: boolean): void {
  const position = positionsIn(order);
  // Where each node's work is done: at its host if it is folded.
  const doneAt = positionsIn(order);
  for (const node of order) {
    let latestNeed = -1;
    for (const need of isTeardown ? node.after : node.before)
      latestNeed = Math.max(latestNeed, doneAt.get(need));
    const host = node.task?.isTeardown === isTeardown ? node.host : undefined;
    if (host && !host.foldedInto && latestNeed <= position.get(host)) {
      node.foldedInto = host;
      doneAt.set(node, position.get(host));
    } else if (!hasStatement(node)) {
      doneAt.set(node, latestNeed);
    }
  }
}

/** Sets `foldedInto` on the sorted nodes. */
export function fold(order: readonly Node[]): void {
  foldInOrder(order, false);
  if (order.some(({ task }) => task?.isTeardown)) foldInOrder(order.toReversed(), true);
}
