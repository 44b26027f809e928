import { createProgram } from './program.js';

// A command's modules load only when it runs.
void createProgram().parseAsync();
