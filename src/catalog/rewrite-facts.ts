// What planning an online rewrite needs to know of the target, besides its schema.
import type { Session } from '../connection/session.js';
import type { OnlineRewrites } from '../objects/online-rewrite/candidates.js';

export async function readRewriteFacts(session: Session): Promise<OnlineRewrites> {
  const bypassing = await session.query(
    `SELECT FROM pg_catalog.pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)`,
  );
  return { bypassesRowSecurity: bypassing.length > 0 };
}
