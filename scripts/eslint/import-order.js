// An ESLint rule: imports point down the list of layers only, and never form a cycle.
// Type imports and `import()` count too, which the rules of the usual plugins leave out.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

/** The files that a text imports, each with the offset of its name. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text, true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({
      target: path.resolve(path.dirname(file), fileName.replace(/\.js$/, '.ts')),
      offset: pos,
    }));
}

const known = new Map();

function importedBy(file) {
  const changed = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed) {
    const targets = importsIn(file, fs.readFileSync(file, 'utf8')).map(({ target }) => target);
    known.set(file, { changed, targets });
  }
  return known.get(file).targets;
}

/** The shortest chain of imports from one file to another, if there is one. */
function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    for (const next of importedBy(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

/** `layers` lists the entries of the folder `root`, highest first. Those of one layer are apart. */
export function importOrder(root, layers) {
  const nameOf = (file) => path.relative(root, file);
  const entryOf = (file) => nameOf(file).split(path.sep)[0];
  const depthOf = (file) => layers.findIndex((layer) => layer.includes(entryOf(file)));

  function faultIn(file, target) {
    if (entryOf(file) !== entryOf(target) && depthOf(target) <= depthOf(file)) {
      return `${entryOf(file)} may import only from the layers below it, not ${entryOf(target)}`;
    }
    const chain = chainBetween(target, file);
    return chain && `import cycle: ${[file, ...chain].map(nameOf).join(' -> ')}`;
  }

  return {
    create: (context) => ({
      Program(node) {
        const { filename, sourceCode } = context;
        if (depthOf(filename) < 0) {
          context.report({ node, message: `${entryOf(filename)} is in no layer` });
        }
        for (const { target, offset } of importsIn(filename, sourceCode.text)) {
          const message = faultIn(filename, target);
          if (message) context.report({ loc: sourceCode.getLocFromIndex(offset), message });
        }
      },
    }),
  };
}
