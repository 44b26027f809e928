// The command line is one bundle, stored with its bytecode: that starts in half the time of separate modules.
const fs = require('node:fs');
const path = require('node:path');
const { Script } = require('node:vm');

const BUNDLE = path.join(__dirname, '../dist/cli.cjs');
// Bytecode fits only the Node.js that made it. Any other compiles the bundle as usual.
const BYTECODE = `${BUNDLE}.${process.version}-${process.platform}-${process.arch}`;

function compile(cachedData) {
  return new Script(`(function (require, __filename) {${fs.readFileSync(BUNDLE, 'utf8')}\n})`, {
    filename: BUNDLE,
    cachedData,
  });
}

function run() {
  compile(fs.existsSync(BYTECODE) ? fs.readFileSync(BYTECODE) : undefined).runInThisContext()(
    require,
    BUNDLE,
  );
}

module.exports = { BUNDLE, BYTECODE, compile, run };
