// What it takes to load a schema's files into the plan database.
import type { Environment } from '../../connection/config.js';
import type { Observer } from '../../model/events.js';
import type { Model } from '../../model/model.js';
import type { Source } from '../../source/read.js';
import type { Script } from '../script/script.js';
import type { Setting } from '../workspaces.js';

export interface LoadRequest extends Setting, Observer {
  readonly env?: Environment;
  readonly source: Source;
  readonly script: Script;
  readonly fileSchema?: string;
  /** The target's schema, whose ignored objects the file may refer to. The first call starts to read it. */
  readonly current?: () => Promise<Model>;
  readonly cache?: boolean;
}
