#!/usr/bin/env node
// CommonJS, because Node.js starts it sooner.
const fs = require('node:fs');

const help = `${__dirname}/../dist/help.txt`;

if (!fs.existsSync(help)) {
  // An install from git that runs no scripts has no build, so the source is compiled as it loads.
  require('node:module').register('./compile.js', require('node:url').pathToFileURL(__filename));
  import('../src/cli/main.ts');
} else if (process.argv.length === 3 && process.argv[2] === '--help')
  fs.writeSync(1, fs.readFileSync(help));
else require('./bundle.cjs').run();
