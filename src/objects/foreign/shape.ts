// Foreign data as the model holds it. A foreign table is a table whose `attrs` name a server.
import type { Part, Root } from '../../model/object.js';
import type { Options, Secrets } from './options.js';

export type Wrapper = Root<
  'foreign_data_wrapper',
  { handler?: string; validator?: string; options: Options },
  Secrets
>;

export type Server = Root<
  'server',
  { wrapper: string; type?: string; version?: string; options: Options },
  Secrets
>;

/** Its name is that of the role. It is `hidden` if the reader may not see its options. */
export type UserMapping = Part<
  'user_mapping',
  'server',
  { options: Options },
  Secrets & { hidden?: true }
>;

export type ColumnOptions = Part<'column_options', 'column', { options: Options }, Secrets>;

declare module '../../model/object.js' {
  interface Shapes {
    foreign_data_wrapper: Wrapper;
    server: Server;
    user_mapping: UserMapping;
    column_options: ColumnOptions;
  }
}
