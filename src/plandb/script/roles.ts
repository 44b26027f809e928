// Finds the roles that a grant, a policy or ALTER DEFAULT PRIVILEGES names.
import { skipping, type Head } from '../../source/head.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, matches, tokenAt, type Token } from '../../sql/lexer.js';

const ROLE_KEYWORDS = ['public', 'current_user', 'current_role', 'session_user'];

export interface RoleUse {
  readonly token: Token;
  /** In `ALTER DEFAULT PRIVILEGES FOR ROLE`. */
  readonly isCreator: boolean;
}

export function namesRoles({ verb, kind }: Head): boolean {
  return (
    verb === 'grant' ||
    verb === 'revoke' ||
    kind === 'default privileges' ||
    kind === 'user mapping' ||
    (kind === 'policy' && verb !== 'comment')
  );
}

/** The role after `OWNER TO`. */
export function ownerIn(tokens: readonly Token[], { verb }: Head): Token | undefined {
  const at = verb === 'alter' ? findOutsideBrackets(tokens, 0, 'owner', 'to') : -1;
  const isRenamed = ['rename', 'column', 'constraint', 'attribute', 'set'].some((word) =>
    matches(tokens, at - 1, word),
  );
  return at < 0 || isRenamed ? undefined : tokens[at + 2];
}

export function rolesIn(tokens: readonly Token[]): RoleUse[] {
  const listAfter = (...words: string[]): Token[] => {
    const start = findOutsideBrackets(tokens, 0, ...words);
    const names: Token[] = [];
    if (start < 0 || matches(tokens, start - 1, 'rename')) return names;
    let at = skipping(tokens, start + words.length, 'group');
    while (isName(tokens[at])) {
      names.push(tokenAt(tokens, at));
      if (!matches(tokens, at + 1, ',')) break;
      at = skipping(tokens, at + 2, 'group');
    }
    return names.filter(({ type, value }) => type === 'quoted' || !ROLE_KEYWORDS.includes(value));
  };
  const creators = [...listAfter('for', 'role'), ...listAfter('for', 'user')];
  const mapped = matches(tokens, 1, 'user', 'mapping') ? listAfter('for') : undefined;
  const named = mapped?.filter(({ type, value }) => type === 'quoted' || value !== 'user');
  return (named ?? [...creators, ...listAfter('to'), ...listAfter('from')]).map((token) => ({
    token,
    isCreator: creators.includes(token),
  }));
}
