// Names the flags that would manage what the warning lists.
import type { Finding } from '../model/finding.js';
import { MANAGE_LISTS, manages, type OptIns } from '../model/opt-ins.js';
import { DATA } from '../plandb/script/handling.js';

/** By what a statement that was left out is about. */
const LIST_OF_STATEMENTS: Readonly<Record<string, string>> = {
  publication: 'publications',
  'event trigger': 'event-triggers',
  'user mapping': 'foreign-data',
  owner: 'owners',
  role: 'roles',
};

/** One line, or none if no further flag would help. */
export function flagHints(
  findings: readonly Finding[],
  leftOut: readonly string[],
  optIns: OptIns,
): string[] {
  const met = new Set([
    ...findings.map(({ category }) => category),
    ...leftOut.map((what) => LIST_OF_STATEMENTS[what]),
  ]);
  const lists = MANAGE_LISTS.filter((list) => met.has(list) && !manages(optIns, list));
  const flags = [
    ...(lists.length > 0 ? [`--manage ${lists.join(',')}`] : []),
    ...(leftOut.includes(DATA) ? ['--rows with the names of the tables'] : []),
  ];
  return flags.length > 0 ? [`To manage more of this, use ${flags.join(', and ')}.`] : [];
}
