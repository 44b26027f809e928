// Tells an export that was cut short, as by a full disk or a lost connection, from a whole one.
import { locationAt, type SourceFile } from '../common/text-file.js';
import type { PossibleOmission } from '../model/omission.js';

const PG_DUMP_MARK = /^-- PostgreSQL database (?:cluster )?dump( complete)?[ \t]*$/gm;
const OUR_BANNER = '--\n-- pgschema database dump\n--\n\n-- Dumped from database version';
const PG_DUMP_BANNER = '--\n-- PostgreSQL database dump';

function lacksFooter(text: string): boolean {
  let open = 0;
  for (const [, isFooter] of text.matchAll(PG_DUMP_MARK))
    open = Math.max(open + (isFooter ? -1 : 1), 0);
  return open > 0;
}

export function cutOffExport(file: SourceFile): PossibleOmission[] {
  const { text } = file;
  const omission = (sign: string, remedy: string): PossibleOmission[] => [
    {
      problem: `${file.name} seems to be cut short: ${sign}`,
      location: locationAt(file, text.trimEnd().length),
      hint: `Export it again. If it is whole, ${remedy}.`,
    },
  ];
  if (lacksFooter(text))
    return omission(
      "it has pg_dump's header and not its footer",
      'end it with the line "-- PostgreSQL database dump complete"',
    );
  if (
    text.length > '--\n'.length &&
    [OUR_BANNER, PG_DUMP_BANNER].some((banner) => banner.startsWith(text))
  )
    return omission('it ends inside the header of a dump', 'write another comment in it');
  // Our own dumps have no footer, but they end with a line end.
  if (text.startsWith(OUR_BANNER) && !text.endsWith('\n') && !text.trimEnd().endsWith(';'))
    return omission('it is a dump that ends in the middle of a line', 'end its last line');
  return [];
}
