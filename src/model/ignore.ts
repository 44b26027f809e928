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
] as const;

export type IgnoreSection = (typeof IGNORE_SECTIONS)[number];

/** The patterns of an ignore file, by section. */
export type IgnoreRules = Readonly<Partial<Record<IgnoreSection, readonly string[]>>>;

/** Whether `text` fits a pattern in which `*` stands for any run of characters. */
function matchesGlob(pattern: string, text: string): boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of middle) {
    at = text.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** A `!` pattern wins wherever it stands in its list. Roles, schemas and extensions have no `schema`. */
export function isIgnored(rules: IgnoreRules, section: IgnoreSection, name: string, schema?: string): boolean {
  const patterns = rules[section];
  if (!patterns) return false;
  const fits = (pattern: string): boolean => matchesGlob(pattern, schema && pattern.includes('.') ? `${schema}.${name}` : name);
  return (
    patterns.some((pattern) => !pattern.startsWith('!') && fits(pattern)) &&
    !patterns.some((pattern) => pattern.startsWith('!') && fits(pattern.slice(1)))
  );
}
