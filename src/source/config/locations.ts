// Finds a key's line in `pgschema.toml` for an error, and quotes it without any password.
import type { Location } from '../../common/errors.js';
import type { SourceFile } from '../../common/text-file.js';

const HEADER = /^\s*\[+([^\]=]*)\]+\s*(?:#.*)?$/;
const ASSIGNMENT = /^\s*([\w"'. -]+?)\s*=/;

const partsOf = (dotted: string): string[] =>
  [...dotted.matchAll(/"([^"]*)"|'([^']*)'|[\w-]+/g)].map(
    ([bare, double, single]) => double ?? single ?? bare,
  );

/** A mistyped key or a broken line may hold a password anywhere, so no value is quoted. */
export function withoutSecrets(location: Location): Location {
  const line = location.text ?? '';
  if (HEADER.test(line)) return { ...location, text: line.replace(/\s*#.*/, '') };
  const start = /^\s*[\w"'.-]+\s*=/.exec(line)?.[0];
  return { ...location, text: start && `${start} ...` };
}

/** The TOML library keeps no places. A key in an inline table gets the line of that table. */
export function locationOfKey(file: SourceFile, table: readonly string[], key: string): Location {
  const wanted = [...table, key];
  let best: Location = { file: file.name, line: 1, column: 1 };
  let mostShared = 0;
  let section: string[] = [];
  for (const [at, text] of file.text.split('\n').entries()) {
    const header = HEADER.exec(text)?.[1];
    if (header !== undefined) section = partsOf(header);
    const path = [...section, ...partsOf(ASSIGNMENT.exec(text)?.[1] ?? '')];
    const shared = Math.min(path.length, wanted.length);
    if (shared <= mostShared || wanted.slice(0, shared).some((part, n) => part !== path[n]))
      continue;
    mostShared = shared;
    best = { file: file.name, line: at + 1, column: text.search(/\S/) + 1, text };
  }
  return withoutSecrets(best);
}
