// DROP OWNED is left out, so the grants that it would take back stay in the file's model.
import { locationAt } from '../../common/text-file.js';
import type { PossibleOmission } from '../../model/omission.js';
import { isName, tokenize } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import type { LeftOut, Line } from './line.js';
import { namesRoles } from './roles.js';

export function droppedGrants(
  lines: readonly Line[],
  leftOut: readonly LeftOut[],
): PossibleOmission[] {
  return leftOut
    .filter(({ what }) => what === 'owned')
    .flatMap(({ origin, position }) => {
      const granting = lines
        .slice(0, position)
        .filter(({ head }) => namesRoles(head) || head.verb === 'do');
      const named = namesIn(granting.map(({ sql }) => sql).join('\n;'));
      const roles = tokenize(origin.sql)
        .slice('DROP OWNED BY'.split(' ').length)
        .filter((token) => isName(token) && named.has(token.value))
        .map(({ value }) => value);
      if (roles.length === 0) return [];
      return {
        problem: `DROP OWNED is not followed, so the grants to ${roles.join(', ')} above it stay`,
        location: locationAt(origin.file, origin.offset),
        hint: 'Take those grants out of the file, or write REVOKE.',
        names: roles,
        isSurplus: true,
      };
    });
}
