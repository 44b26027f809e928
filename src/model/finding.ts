// What a database holds, or a file says, that no kind manages. See docs/changes.md.
import { compareText } from '../common/collections.js';

export type FindingCategory =
  | 'publications'
  | 'event-triggers'
  | 'casts'
  | 'operator-classes'
  | 'foreign-data'
  | 'owners'
  | 'roles'
  | 'privileges'
  | 'comments'
  | 'tablespaces'
  | 'security-labels'
  | 'constraint-names'
  | 'inheritance'
  | 'other';

export interface Finding {
  readonly category: FindingCategory;
  /** Such as `publication orders` or `table loans`. */
  readonly subject: string;
  /** What is unusual about the subject. Without it, the whole subject is not managed. */
  readonly detail?: string;
  /** Goes before `detail`, as in `UPDATE revoked from its owner`. */
  readonly privilege?: string;
  /** The id of the subject, if it is a managed object. */
  readonly on?: string;
  /** It is reported only if the file mentions this name. */
  readonly ifNamed?: string;
  /** For a call that the plan database could not make: the names that it passes as strings. */
  readonly passed?: readonly string[];
  /** For a privilege on a built-in object or a member of an extension. */
  readonly outside?: {
    readonly schema: string;
    readonly extension?: string;
    readonly owner: string;
    readonly grantee: string;
  };
}

export const REVOKED_FROM_OWNER = 'revoked from its owner';

export const detailText = ({ privilege, detail = '' }: Finding): string =>
  privilege ? `${privilege} ${detail}` : detail;

/** Equal for findings that say the same. */
export const keyOf = ({ subject, detail, privilege }: Finding): string =>
  [subject, detail, privilege].join('\0');

export const inOrder = (a: Finding, b: Finding): number => compareText(keyOf(a), keyOf(b));
