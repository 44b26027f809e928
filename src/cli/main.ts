import { createProgram } from './program.js';

// Nothing heavy may be imported from here or from program.ts: `--help` has to be instant.
await createProgram().parseAsync();
