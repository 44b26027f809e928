/**
 * The strongly connected components of a graph of `count` numbered nodes, each before those that it leads to.
 * This is Tarjan's algorithm, with no recursion.
 */
export function components(count: number, next: (node: number) => readonly number[]): number[][] {
  const found: number[][] = [];
  const [visited, lowest, done] = [
    new Int32Array(count),
    new Int32Array(count),
    new Uint8Array(count),
  ];
  const open: number[] = [];
  let clock = 0;
  for (let start = count - 1; start >= 0; start--) {
    if (visited[start]) continue;
    const path: { node: number; edges: readonly number[]; at: number }[] = [];
    const enter = (node: number): void => {
      visited[node] = lowest[node] = ++clock;
      open.push(node);
      path.push({ node, edges: next(node), at: 0 });
    };
    enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const { node } = top;
      const neighbour = top.edges[top.at++];
      if (neighbour !== undefined) {
        if (!visited[neighbour]) enter(neighbour);
        else if (!done[neighbour])
          lowest[node] = Math.min(lowest[node] as number, visited[neighbour] as number);
        continue;
      }
      path.pop();
      const above = path.at(-1)?.node;
      if (above !== undefined)
        lowest[above] = Math.min(lowest[above] as number, lowest[node] as number);
      if (lowest[node] !== visited[node]) continue;
      const members = open.splice(open.lastIndexOf(node));
      for (const member of members) done[member] = 1;
      found.push(members);
    }
  }
  return found.reverse();
}

/** For each node, the number of its component. */
export function numbered(found: readonly (readonly number[])[], count: number): Int32Array {
  const numbers = new Int32Array(count);
  found.forEach((members, number) => members.forEach((member) => (numbers[member] = number)));
  return numbers;
}
