// Sequences and identities as the model holds them.
import type { Part, Root } from '../../model/object.js';
import type { Settings } from './settings.js';

export type Sequence = Root<'sequence', { type: string; unlogged: boolean; settings: Settings }>;

/** Makes a sequence go with the column on which this depends. */
export type Ownership = Part<'ownership', 'sequence', { column: string }>;

/** It hangs on its column, but its `name` and `ref` are those of its sequence. */
export type Identity = Part<
  'identity',
  'column',
  { generated: 'ALWAYS' | 'BY DEFAULT'; sequence: string; settings: Settings }
>;

declare module '../../model/object.js' {
  interface Shapes {
    sequence: Sequence;
    ownership: Ownership;
    identity: Identity;
  }
}
