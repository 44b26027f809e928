// Which schemas a command manages, and how their names are spelled.

/** The schemas that a command manages. */
export interface Scope {
  readonly schemas: readonly string[] | 'all';
  /** Spell out the schema's name even when there is only one. */
  readonly qualify?: boolean;
}

/** The schema whose name is left out of the model, if there is one. */
export function homeSchema({ schemas, qualify }: Scope): string | undefined {
  return schemas !== 'all' && schemas.length === 1 && !qualify ? schemas[0] : undefined;
}

/** The schema that an unqualified name in a schema file means. */
export function defaultSchema({ schemas }: Scope): string {
  return schemas === 'all' || schemas.includes('public') ? 'public' : (schemas[0] ?? 'public');
}
