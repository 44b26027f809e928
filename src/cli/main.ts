// The entry point of the command line.
import { withGoSpellings } from './go-flags.js';
import { createProgram } from './program.js';

const program = createProgram();
// A command's modules load only when it runs.
void program.parseAsync(withGoSpellings(program, process.argv.slice(2)), { from: 'user' });
