// Which objects the ignore file names.
import { matchesGlob } from './glob.js';
import { MANAGE_LISTS } from './opt-ins.js';

export const IGNORE_SECTIONS = [
  'schemas',
  'tables',
  'views',
  'functions',
  'procedures',
  'aggregates',
  'types',
  'sequences',
  'indexes',
  'constraints',
  'triggers',
  'privileges',
  'default_privileges',
  'policies',
  'extensions',
  'partitions',
  ...MANAGE_LISTS,
] as const;

export type IgnoreSection = (typeof IGNORE_SECTIONS)[number];

const WITHOUT_SCHEMA: readonly IgnoreSection[] = [
  'schemas',
  'privileges',
  'default_privileges',
  'extensions',
  'publications',
  'event-triggers',
  'casts',
  'roles',
];

/** Whether a dot in a pattern of this section follows a schema's name. */
export const namesSchemas = (section: IgnoreSection): boolean => !WITHOUT_SCHEMA.includes(section);

/** What a plan adds to the ignore file once the schema file is known. Each holds tables' ids. */
type PlannedRule =
  /** The file's partitions, which `[partitions]` spares. Until they are known it ignores none. */
  | 'declared_partitions'
  /** Parents that `[partitions]` names by the name that they have on the other side of a rename. */
  | 'renamed_parents'
  /** Further partitions and children that the file lacks and that are ignored. */
  | 'left_tables';

/** The patterns of an ignore file, by section. */
export type IgnoreRules = Readonly<Partial<Record<IgnoreSection | PlannedRule, readonly string[]>>>;

/** A `!` pattern wins wherever it is listed. Roles, schemas and extensions have no `schema`. */
export function isIgnored(
  rules: IgnoreRules,
  section: IgnoreSection,
  name: string,
  schema?: string,
): boolean {
  const patterns = rules[section];
  if (!patterns) return false;
  const fits = (pattern: string): boolean =>
    matchesGlob(pattern, schema && pattern.includes('.') ? `${schema}.${name}` : name);
  return (
    patterns.some((pattern) => !pattern.startsWith('!') && fits(pattern)) &&
    !patterns.some((pattern) => pattern.startsWith('!') && fits(pattern.slice(1)))
  );
}
