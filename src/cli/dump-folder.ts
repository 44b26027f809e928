// Writes the files of `dump --multi-file`, and removes those that are no longer part of it.
import fs from 'node:fs';
import path from 'node:path';
import { isDumpedPart, partsListedIn, type DumpFile } from '../render/multi-file.js';
import { checkWritable, writeAtomically } from './files.js';

const COPIED_FILE = /^\\copy .* FROM '(data\/[\p{L}\p{Nd}_.-]+\.csv)' /mu;

function textOf(file: string): string {
  return fs.statSync(file, { throwIfNoEntry: false })?.isFile()
    ? fs.readFileSync(file, 'utf8')
    : '';
}

export const partsOfEarlierDump = (mainFile: string): string[] => partsListedIn(textOf(mainFile));

/**
 * Writes a dump of many files. Removes a file only if the previous dump both listed and wrote it.
 */
export function writeDumpFolder(mainFile: string, main: string, files: readonly DumpFile[]): void {
  const at = (part: string): string => path.join(path.dirname(mainFile), part);
  for (const file of files) checkWritable(at(file.path), true);

  const current = new Set(files.map((file) => file.path));
  const stale = partsOfEarlierDump(mainFile).filter(
    (part) => !current.has(part) && isDumpedPart(textOf(at(part))),
  );
  // The rows of a dropped table go with it.
  const copied = stale.flatMap((part) => COPIED_FILE.exec(textOf(at(part)))?.[1] ?? []);
  stale.push(...copied.filter((part) => !current.has(part) && fs.existsSync(at(part))));
  // These go first: where case is ignored, a stale `User.sql` is also the new `user.sql`.
  for (const part of stale) fs.rmSync(at(part), { force: true });

  for (const file of files)
    if (textOf(at(file.path)) !== file.text) writeAtomically(at(file.path), file.text);
  writeAtomically(mainFile, main);

  for (const folder of new Set(stale.map((part) => path.dirname(at(part))))) {
    if (fs.lstatSync(folder).isDirectory() && fs.readdirSync(folder).length === 0)
      fs.rmdirSync(folder);
  }
}
