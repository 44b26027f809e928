// A role that the plan database lacks and may not create is played by a predefined role.
import type { Head } from '../source/head.js';
import type { Edit, Token } from '../sql/lexer.js';
import { ident } from '../sql/quote.js';
import { ownerIn, rolesIn } from './script/roles.js';

/** Every server has them, and a grant to one in a private copy gives nobody anything. */
const SPARE_ROLES = [
  'monitor',
  'read_all_settings',
  'read_all_stats',
  'stat_scan_tables',
  'signal_backend',
  'read_all_data',
  'write_all_data',
  'read_server_files',
  'write_server_files',
  'execute_server_program',
].map((name) => `pg_${name}`);

export class RoleAliases {
  readonly #aliases = new Map<string, string>();

  /** `owner` makes everything here, and stands for `targetUser`, who is connected to the target. */
  constructor(
    private readonly owner: string,
    private readonly targetUser: string | undefined,
  ) {}

  /** False if the role has an alias already, or none is left. */
  add(role: string): boolean {
    const spare = SPARE_ROLES[this.#aliases.size];
    if (this.#aliases.has(role) || !spare) return false;
    this.#aliases.set(role, spare);
    return true;
  }

  /** Puts the aliases into a statement that names roles. */
  editsOf(tokens: readonly Token[], head: Head): Edit[] {
    const uses = rolesIn(tokens);
    const isOwnDefault =
      head.kind === 'default privileges' &&
      uses.every(({ token, isCreator }) => !isCreator || token.value === this.targetUser);
    const edits: Edit[] = [];
    for (const { token } of uses) {
      const isCurrentUser = isOwnDefault && token.value === this.targetUser;
      const text = isCurrentUser ? 'CURRENT_USER' : this.#aliasOf(token.value);
      if (text) edits.push({ start: token.start, end: token.end, text });
    }
    return edits;
  }

  /** The same for `OWNER TO`. What the owner here keeps counts as having no stated owner. */
  ownerEdits(tokens: readonly Token[], head: Head): Edit[] {
    const token = ownerIn(tokens, head);
    if (!token) return [];
    const isUser =
      token.type === 'word' && /^(current_(user|role)|session_user)$/.test(token.value);
    const role = isUser ? this.targetUser : token.value;
    if (role === undefined) return [];
    return [{ start: token.start, end: token.end, text: this.#aliasOf(role) ?? ident(role) }];
  }

  #aliasOf(role: string): string | undefined {
    // An owner's own grants do not show, so the owner here cannot also be a grantee.
    if (role === this.owner) this.add(role);
    return this.#aliases.get(role);
  }

  /** By a role's name here, its name in the target. */
  get targetNames(): Map<string, string> {
    const names = new Map([[this.owner, this.targetUser ?? 'CURRENT_USER']]);
    for (const [role, spare] of this.#aliases) names.set(spare, role);
    return names;
  }
}
