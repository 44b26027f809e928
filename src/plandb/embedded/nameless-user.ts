// initdb, and the single-user server that it runs, stop if the uid has no passwd entry, as in many
// containers. They want the name only for a message and for a default that we override. So they are
// run from throwaway copies that call getpwent(), which gives any entry, in place of getpwuid().
// The server proper never asks.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const ASKS_FOR_OURS = '\0getpwuid\0';
const ASKS_FOR_ANY = '\0getpwent\0';

export function isNamelessUser(): boolean {
  try {
    os.userInfo();
    return false;
  } catch {
    return process.platform === 'linux';
  }
}

/** Makes the copies under `folder`, and gives their `bin` folder. */
export function programsForNamelessUser(bindir: string, folder: string): string {
  const original = fs.realpathSync(bindir);
  const copies = path.join(folder, path.basename(original));
  fs.mkdirSync(copies, { recursive: true });
  // They find their libraries and data files beside their own folder.
  for (const name of fs.readdirSync(path.dirname(original)))
    if (name !== path.basename(original))
      fs.symlinkSync(path.join(original, '..', name), path.join(folder, name));
  for (const name of ['initdb', 'postgres']) {
    const program = fs.readFileSync(path.join(original, name));
    const at = program.indexOf(ASKS_FOR_OURS, 0, 'latin1');
    if (at >= 0) program.write(ASKS_FOR_ANY, at, 'latin1');
    fs.writeFileSync(path.join(copies, name), program, { mode: 0o700 });
  }
  return copies;
}
