// What `--skip-drops` has kept, as lines for a terminal and for Markdown.
import type { Plan } from '../plan/plan.js';
import { code, prose } from './markdown-text.js';
import { oneLine } from './text.js';

type Skipping = Pick<Plan, 'skipped_drops'>;

export const SKIPPED_TITLE = 'Kept, although the file no longer has them';

export const skippedLines = ({ skipped_drops = [] }: Skipping): string[] =>
  skipped_drops.map(({ type, name }) => `  = ${oneLine(`${name} (${type})`)}`);

export const skippedItems = ({ skipped_drops = [] }: Skipping): string[] =>
  skipped_drops.map(({ type, name }) => `- ${prose(type)} ${code(name)}`);
