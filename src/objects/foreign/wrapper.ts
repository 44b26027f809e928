// Foreign-data wrappers. One that belongs to an extension, such as postgres_fdw, is left to that.
import { words } from '../../sql/clauses.js';
import { isUsersOwn, placeInDatabase } from '../database/common.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { addGrants } from '../privilege/grant.js';
import { aclOf } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { AS_SUPERUSER } from '../requirements.js';
import {
  noteSecrets,
  optionRows,
  optionsChange,
  optionsClause,
  refuseChangedSecrets,
  refuseLostSecrets,
  splitOptions,
} from './options.js';
import type { ForeignRow } from './reading.js';
import type { Wrapper } from './shape.js';

interface WrapperRow extends ForeignRow {
  handler: string | null;
  validator: string | null;
}

const KEYWORD = 'FOREIGN DATA WRAPPER';

function functionChange(word: string, from?: string, to?: string): string | undefined {
  if (from === to) return undefined;
  return to === undefined ? `NO ${word}` : `${word} ${to}`;
}

const functionChanges = (from: Wrapper | undefined, { attrs }: Wrapper): string =>
  words(
    functionChange('HANDLER', from?.attrs.handler, attrs.handler),
    functionChange('VALIDATOR', from?.attrs.validator, attrs.validator),
  );

export const wrapper: Kind<Wrapper> = {
  kind: 'foreign_data_wrapper',
  managedWith: 'foreign-data',
  ignoredBy: 'foreign-data',
  database: {},
  keyword: () => KEYWORD,
  reading: reading<WrapperRow>(
    () => `SELECT oid, fdwname AS name, pg_get_userbyid(fdwowner) AS owner,
        nullif(fdwhandler, 0)::regproc::text AS handler,
        nullif(fdwvalidator, 0)::regproc::text AS validator,
        ${optionRows('fdwoptions')} AS options, ${aclOf('fdwacl', 'fdwowner')} AS acl
      FROM pg_foreign_data_wrapper o WHERE ${isUsersOwn('o')}`,
    (row, into) => {
      const { options, secrets } = splitOptions(row.options);
      const handler = row.handler ?? undefined;
      const validator = row.validator ?? undefined;
      const added = into.addAt<Wrapper>(
        placeInDatabase(into, 'foreign_data_wrapper', row),
        { attrs: { handler, validator, options }, facts: { secrets } },
        ['pg_foreign_data_wrapper', row.oid],
      );
      addGrants(into, added, row.acl);
    },
  ),
  create(to, context) {
    noteSecrets(`${KEYWORD} ${to.ref}`, undefined, to.facts, context);
    const clauses = [functionChanges(undefined, to), optionsClause(to.attrs.options)];
    return [{ sql: words(`CREATE ${KEYWORD} ${to.ref}`, ...clauses) }];
  },
  alter(from, to) {
    refuseChangedSecrets(`the wrapper ${to.ref}`, from.facts, to.attrs.options);
    const options = optionsChange(from.attrs.options, to.attrs.options);
    return [{ sql: words(`ALTER ${KEYWORD} ${to.ref}`, functionChanges(from, to), options) }];
  },
  drop(from, context) {
    if (context.isNew(from.id)) refuseLostSecrets(`the wrapper ${from.ref}`, from.facts);
    return [{ sql: `DROP ${KEYWORD} ${from.ref}`, hazards: removal(from, context) }];
  },
  requirements: ({ ref }) => [
    { condition: AS_SUPERUSER, problem: `the foreign-data wrapper ${ref} needs a superuser` },
  ],
  rebuild: { restates: true },
};
