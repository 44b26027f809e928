// A binary heap, from which the sort takes the first node that can run.

/** Gives its items back by `index`, lowest first. */
export class Heap<Item extends { readonly index: number }> {
  readonly #items: Item[] = [];

  push(item: Item): void {
    const items = this.#items;
    let at = items.length;
    while (at > 0) {
      const parentAt = (at - 1) >> 1;
      const parent = items[parentAt];
      if (!parent || parent.index <= item.index) break;
      items[at] = parent;
      at = parentAt;
    }
    items[at] = item;
  }

  /** The lowest that passes. Lower ones are thrown away. */
  popWhere(passes: (item: Item) => boolean): Item | undefined {
    let item = this.#pop();
    while (item && !passes(item)) item = this.#pop();
    return item;
  }

  #pop(): Item | undefined {
    const items = this.#items;
    const lowest = items[0];
    const last = items.pop();
    if (!last || items.length === 0) return lowest;
    let at = 0;
    for (;;) {
      const childAt = this.#lowerChildOf(at);
      const child = items[childAt];
      if (!child || child.index >= last.index) break;
      items[at] = child;
      at = childAt;
    }
    items[at] = last;
    return lowest;
  }

  #lowerChildOf(at: number): number {
    const leftAt = 2 * at + 1;
    const left = this.#items[leftAt];
    const right = this.#items[leftAt + 1];
    return left && right && right.index < left.index ? leftAt + 1 : leftAt;
  }
}
