// Sequences and identities as the model holds them.
import { Model } from '../../model/model.js';
import { idAs, type Id, type Part, type Root } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Settings } from './settings.js';

export type Sequence = Root<'sequence', { type: string; unlogged: boolean; settings: Settings }>;

/** `OWNED BY`. It depends on the column that the sequence is dropped with. */
export type Ownership = Part<'ownership', 'sequence', { column: string }>;

/** Its parent is its column, but its `name` and `ref` are those of its sequence. */
export type Identity = Part<
  'identity',
  'column',
  { generated: 'ALWAYS' | 'BY DEFAULT'; sequence: string; settings: Settings }
>;

/** The column that the sequence is `OWNED BY`. */
export function owningColumn(sequence: Id, model: Model): Column | undefined {
  const owner = model.get(model.get(idAs('ownership', sequence))?.dependsOn[0]);
  return owner?.kind === 'column' ? owner : undefined;
}

declare module '../../model/object.js' {
  interface Shapes {
    sequence: Sequence;
    ownership: Ownership;
    identity: Identity;
  }
}
