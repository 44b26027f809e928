// Judges the rows of a generated schema after it has been migrated.
import { expect } from 'vitest';
import { tablesOf } from './schemas.js';

export async function expectRowsKept(database, before, after) {
  for (const now of tablesOf(after)) {
    const was = tablesOf(before).find(({ n }) => n === now.n);
    if (!was) continue;
    const kept = [
      'id',
      now.a,
      'ref',
      was.hasB && now.hasB && 'b',
      was.hasPair && now.hasPair && '(p).x',
      was.hasList && now.hasList && 'l[1]',
    ].filter(Boolean);
    expect(await database.column(`SELECT concat(${kept}) FROM ${now.name} ORDER BY id`)).toEqual(
      ['1', '2', '3', '4'].map((id) => id.repeat(kept.length)),
    );
    if (now.counts)
      expect(
        await database.value(`SELECT nextval(pg_get_serial_sequence('${now.name}', 'id'))::int`),
      ).toBe(was.counts ? 21 : 5);
  }
}
