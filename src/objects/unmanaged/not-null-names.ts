// The names of NOT NULL constraints, which domains have from PostgreSQL 17 on and tables from 18.
import type { Row } from '../../connection/session.js';
import type { Collector } from '../reading/collector.js';
import { CATALOG, type Members } from '../reading/queries.js';
import { present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { DetailRow } from './select.js';

type Constraint = [relation: number, domain: number, column: number, name: string];

/** Most columns have one, so they come as one value and are compared with their columns here. */
export function notNullNamesQuery({ relations, of }: Members, major: number): string {
  const holders = present(
    major >= 18 && relations('rp') && `conrelid = ${relations('rp')}`,
    major >= 17 && of('pg_type') && `contypid = ${of('pg_type')}`,
  );
  if (holders.length === 0) return 'SELECT';
  return `SELECT string_agg(concat('[', conrelid, ',', contypid, ',', coalesce(conkey[1], 0),
      ',', to_json(conname), ']'), ',') AS list
    FROM pg_constraint
    WHERE (${holders.join(' OR ')}) AND contype = 'n' AND conislocal AND convalidated`;
}

export function unusualNotNullNames([row]: readonly Row[], into: Collector): DetailRow[] {
  const constraints: Constraint[] = JSON.parse(`[${row?.list ?? ''}]`);
  return constraints.flatMap(([relation, domain, number, name]): DetailRow[] => {
    const catalog = relation ? CATALOG.pg_class : CATALOG.pg_type;
    const id = relation || domain;
    const holder = into.at(catalog, id);
    const column = number ? into.relation(relation, number) : undefined;
    if (name === `${holder?.name}${column ? `_${column.name}` : ''}_not_null`) return [];
    const what = column ? `the NOT NULL of ${ident(column.name)}` : 'its NOT NULL';
    const detail = `${what} is named ${ident(name)}`;
    // PostgreSQL may have made this one up, before a rename perhaps.
    const isMadeUp = /_not_null\d*$/.test(name);
    return [
      {
        category: 'constraint-names',
        catalog,
        id,
        detail,
        privilege: null,
        if_named: isMadeUp ? name : null,
      },
    ];
  });
}
