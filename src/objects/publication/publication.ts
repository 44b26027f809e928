// Publications. All steps on one commit together, so that no change is lost between an entry
// that goes and one that takes its place.
import { isSame, type DbObject } from '../../model/object.js';
import { present, words } from '../../sql/clauses.js';
import { literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { dependentsDropped, ready } from '../milestones.js';
import type { Step } from '../step.js';
import { clauseOf, identityParts, isEntry } from './entries.js';
import { dropHazards, optionHazards } from './hazards.js';
import { OPERATIONS, publicationReading } from './reading.js';
import { ofPublication } from './requirements.js';
import type { Publication } from './shape.js';

type Options = Pick<Publication['attrs'], 'publish' | 'viaRoot' | 'generated'>;

const DEFAULTS: Options = { publish: OPERATIONS, viaRoot: false };

/** The settings that lead from one to the other. */
function settingsBetween(from: Options, to: Options): string {
  return present(
    !isSame(from.publish, to.publish) && `publish = ${literal(to.publish.join(', '))}`,
    from.viaRoot !== to.viaRoot && `publish_via_partition_root = ${to.viaRoot}`,
    from.generated !== to.generated &&
      `publish_generated_columns = ${to.generated ? 'stored' : 'none'}`,
  ).join(', ');
}

function definitionOf({ ref, attrs }: Publication, parts: readonly DbObject[]): string {
  const listed = present(
    attrs.allTables && 'ALL TABLES',
    attrs.allSequences && 'ALL SEQUENCES',
    ...parts.filter(isEntry).map(clauseOf),
  );
  const settings = settingsBetween(DEFAULTS, attrs);
  return words(
    `CREATE PUBLICATION ${ref}`,
    listed.length === 1 && `FOR ${listed[0]}`,
    listed.length > 1 && `FOR\n    ${listed.join(',\n    ')}`,
    settings && `WITH (${settings})`,
  );
}

function create(to: Publication, { desired, fromScratch }: Context): Step[] {
  const covered = to.attrs.allTables && !fromScratch ? desired.ofKind('table') : [];
  const tables = covered.map(({ id }) => id);
  return [
    {
      sql: definitionOf(to, []),
      withFolded: (parts) => definitionOf(to, parts),
      prefers: identityParts(tables, desired).map(ready),
      commitsWith: to.id,
    },
  ];
}

function alter(from: Publication, to: Publication): Step[] {
  return [
    {
      sql: `ALTER PUBLICATION ${to.ref} SET (${settingsBetween(from.attrs, to.attrs)})`,
      hazards: optionHazards(to),
      // A partitioned table can have a filter or a column list only if it is sent via its root.
      needs: [dependentsDropped(to.id)],
      commitsWith: to.id,
    },
  ];
}

export const publication: Kind<Publication> = {
  kind: 'publication',
  keyword: () => 'PUBLICATION',
  managedWith: 'publications',
  ignoredBy: 'publications',
  reading: publicationReading,
  create,
  alter,
  drop: (from, context) => [
    {
      sql: `DROP PUBLICATION ${from.ref}`,
      hazards: dropHazards(from, context),
      // One that goes for good must not make updates fail when a table loses its key.
      turn: context.desired.has(from.id) ? undefined : 'first',
      commitsWith: from.id,
    },
  ],
  requirements: ofPublication,
  rebuild: {
    mustReplace: ({ attrs: from }, { attrs: to }) =>
      from.allTables !== to.allTables || from.allSequences !== to.allSequences,
  },
  database: {
    servesOthers: ({ id, facts }, model) =>
      facts.elsewhere.length > 0 || model.children(id).some(({ ignored }) => ignored),
    partsLeftAlone: ({ facts }) => facts.elsewhere,
  },
};
