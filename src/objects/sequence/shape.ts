// Sequences and identities as the model holds them.
import type { DbObject } from '../../model/object.js';
import type { Settings } from './settings.js';

export type Sequence = DbObject<{ type: string; unlogged: boolean; settings: Settings }, null>;

/** Makes a sequence go with the column on which this depends. */
export type Ownership = DbObject<{ column: string }, null>;

/** It hangs on its column, but its `name` and `ref` are those of its sequence. */
export type Identity = DbObject<
  { generated: 'ALWAYS' | 'BY DEFAULT'; sequence: string; settings: Settings },
  null
>;
