// What a command manages only when it is asked to: `--manage`, `--policies-on` and `--rows`.

export const MANAGE_LISTS = [
  'publications',
  'event-triggers',
  'casts',
  'operator-classes',
  'foreign-data',
  'owners',
  'roles',
] as const;

export type ManageList = (typeof MANAGE_LISTS)[number];

/** Each is sorted, and absent rather than empty, so equal choices are equal as JSON. */
export interface OptIns {
  readonly manage?: readonly ManageList[];
  /** Tables outside the managed schemas whose policies are managed, such as `storage.objects`. */
  readonly policiesOn?: readonly string[];
  /** Patterns for the tables whose rows are managed. */
  readonly rows?: readonly string[];
}

export function manages({ manage }: OptIns, list: ManageList | undefined): boolean {
  return list !== undefined && manage?.includes(list) === true;
}

/** Only these fields of a scope, to give them to another. */
export function optInsOf({ manage, policiesOn, rows }: OptIns): OptIns {
  return { ...(manage && { manage }), ...(policiesOn && { policiesOn }), ...(rows && { rows }) };
}
