// Lets `npm test`, `npm run demo` and `npm pack` work in a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// The flags of the npm that runs us reach this one, as those of `npm pack --dry-run` do.
const INSTALL =
  'npm ci --ignore-scripts --include=dev --no-audit --no-fund --dry-run=false --global=false';

// It writes to stderr, because scripts read the archive's name from the stdout of `npm pack`.
if (!existsSync('node_modules/vitest')) execSync(INSTALL, { stdio: ['ignore', 2, 2] });
