import type { Location } from './errors.js';

/** What the library reports while it works. It never prints. */
export type ProgressEvent =
  | { readonly type: 'warning'; readonly message: string; readonly location?: Location }
  | { readonly type: 'status'; readonly message: string }
  | { readonly type: 'sql'; readonly database: 'target' | 'plan'; readonly sql: string };

export interface Observer {
  readonly onEvent?: (event: ProgressEvent) => void;
  readonly signal?: AbortSignal;
}
