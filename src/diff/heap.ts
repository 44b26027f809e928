/** Gives its numbers back smallest first. */
export class Heap {
  readonly #items: number[] = [];

  push(item: number): void {
    const items = this.#items;
    let at = items.length;
    for (
      let above = (at - 1) >> 1;
      at > 0 && (items[above] as number) > item;
      at = above, above = (at - 1) >> 1
    )
      items[at] = items[above] as number;
    items[at] = item;
  }

  pop(): number | undefined {
    const items = this.#items;
    const [smallest, last] = [items[0], items.pop()];
    if (last === undefined || items.length === 0) return smallest;
    let at = 0;
    for (let below = 1; below < items.length; at = below, below = 2 * at + 1) {
      if ((items[below + 1] ?? Infinity) < (items[below] as number)) below++;
      if ((items[below] as number) >= last) break;
      items[at] = items[below] as number;
    }
    items[at] = last;
    return smallest;
  }

  /** The smallest that passes. Smaller ones are thrown away. */
  popWhere(passes: (item: number) => boolean): number | undefined {
    let item = this.pop();
    while (item !== undefined && !passes(item)) item = this.pop();
    return item;
  }
}
