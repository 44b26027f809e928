// What it takes to load a schema's files into the plan database.
import type { Environment } from '../../connection/config.js';
import type { Observer } from '../../model/events.js';
import type { Model } from '../../model/model.js';
import type { Source } from '../../source/read.js';
import type { Script } from '../script/script.js';
import type { Setting } from '../workspaces.js';

/** A schema's statements, and what decides which of the objects that they name are managed. */
export interface FilesInScope extends Pick<Setting, 'scope' | 'ignore'> {
  readonly script: Script;
  /** What the files call the managed schema, if not by its name in the target. */
  readonly fileSchema?: string;
}

/** What it takes to open a sandbox for these files. */
export type SandboxRequest = FilesInScope & Setting;

export interface LoadRequest extends SandboxRequest, Observer {
  /** Says where the cache is. */
  readonly env?: Environment;
  readonly source: Source;
  /**
   * The target's schema, whose ignored objects the file may refer to. The first call starts to read
   * it.
   */
  readonly current?: () => Promise<Model>;
  readonly cache?: boolean;
  /** Takes work that nothing waits for, which is writing the cache. */
  readonly later?: (work: () => void) => void;
}
