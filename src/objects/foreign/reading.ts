// What the readings of wrappers and servers share.
import type { AclEntry } from '../reading/queries.js';
import type { OptionRows } from './options.js';

export interface ForeignRow {
  oid: number;
  name: string;
  owner: string;
  options: OptionRows;
  acl: AclEntry[] | null;
}
