// What a file's model may lack because of an extension, although the file does make it.
import type { Location } from '../../common/errors.js';
import { locationAt } from '../../common/text-file.js';
import type { Model } from '../../model/model.js';
import type { PossibleOmission } from '../../model/omission.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import type { Line } from '../script/line.js';
import { WAYS_TO_AN_EXTENSION } from '../statement-error.js';

/** The real `AddGeometryColumn('roads', …)` adds to that table. Its stand-in does nothing. */
function ofCalls(model: Model): PossibleOmission[] {
  const isTable = (name: string): boolean => model.ofKind('table').some((one) => one.name === name);
  return (model.data.findings ?? [])
    .filter(({ passed }) => passed?.some(isTable))
    .map(({ subject, passed }) => ({
      problem: `the plan database cannot tell ${subject}`,
      hint:
        'Write what it makes into the file and take out the call, or ignore those objects. ' +
        `Or: ${WAYS_TO_AN_EXTENSION}`,
      names: passed?.filter(isTable),
    }));
}

/** Each `ALTER EXTENSION` with this action, and its text after that word. */
function memberChanges(
  lines: readonly Line[],
  action: 'add' | 'drop',
): { member: string; location?: Location }[] {
  return lines.flatMap(({ sql, head, origin }) => {
    if (head.verb !== 'alter' || head.kind !== 'extension' || !head.subject) return [];
    const tokens = tokenize(sql);
    if (!matches(tokens, head.subject.end, action)) return [];
    return {
      member: sql.slice(tokens[head.subject.end]?.end),
      location: origin && locationAt(origin.file, origin.offset),
    };
  });
}

const BY_HAND = 'Run that statement by hand, or take it out of the file.';

/** An extension's members are not read, so one that the file adds seems to be missing. */
function ofAddedMembers(lines: readonly Line[]): PossibleOmission[] {
  return memberChanges(lines, 'add').map(({ member, location }) => ({
    problem: 'ALTER EXTENSION … ADD is not applied, and takes its object out of the schema',
    location,
    hint: BY_HAND,
    names: [...namesIn(member)],
  }));
}

/** One that the file releases seems to be new, while the target's extension still has it. */
function ofReleasedMembers(lines: readonly Line[]): PossibleOmission[] {
  return memberChanges(lines, 'drop').map(({ member, location }) => {
    const [withoutArguments = ''] = member.split('(');
    return {
      problem: 'ALTER EXTENSION … DROP is not applied, so its object stays in the extension',
      location,
      hint: BY_HAND,
      names: [...namesIn(withoutArguments)].slice(-1),
      isSurplus: true,
    };
  });
}

export function extensionOmissions(lines: readonly Line[], model: Model): PossibleOmission[] {
  return [...ofCalls(model), ...ofAddedMembers(lines), ...ofReleasedMembers(lines)];
}
