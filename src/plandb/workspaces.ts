// Makes workspaces in a plan database, each in a sandbox of its own.
import type { IgnoreRules } from '../model/ignore.js';
import type { Scope } from '../model/scope.js';
import { namesIn } from '../sql/mentions.js';
import { versionMismatch } from './embedded/installation.js';
import { extensionStatementOf } from './extensions/statements.js';
import { errorsOf } from './load/failures.js';
import { loadLines } from './load/loader.js';
import { watchRelations } from './observation.js';
import type { OutsideObjects } from './outside/outside-objects.js';
import { Sandbox, type SandboxOptions } from './sandbox.js';
import { lineOf, type Line } from './script/line.js';
import { Vocabulary } from './script/vocabulary.js';
import type { PlanServer } from './server.js';
import { isStatementError } from './statement-error.js';
import { StatementFailure, type OpenWorkspace, type Workspace } from './workspace.js';

/** What the plan database has to know of the target. */
export interface Setting {
  readonly scope: Scope;
  readonly ignore: IgnoreRules;
  /** The version that the plan database must have, if any. */
  readonly major?: number;
  /** Absent when there is no target database. */
  readonly outsideObjects?: OutsideObjects;
}

export async function openSandbox(
  server: PlanServer,
  setting: Setting,
  more: Pick<SandboxOptions, 'searchPath' | 'isManaged' | 'fileSchema' | 'fileRoles'>,
): Promise<Sandbox> {
  const { scope, ignore, major, outsideObjects } = setting;
  const lease = await server.lease();
  try {
    if (major !== undefined && lease.session.serverMajor !== major)
      throw versionMismatch(lease.session.serverMajor, major);
    const sandbox = new Sandbox(lease, {
      scope,
      ignore,
      user: outsideObjects?.facts.user,
      target: outsideObjects?.catalog,
      ...more,
    });
    await sandbox.prepare(outsideObjects?.facts.clock);
    return sandbox;
  } catch (error) {
    await lease.release();
    throw error;
  }
}

/** The server's error, if they fail even with all that the sandbox can stand in for. */
async function failureOf(sandbox: Sandbox, lines: readonly Line[]): Promise<Error | undefined> {
  for (;;) {
    try {
      await sandbox.run(lines);
      return undefined;
    } catch (error) {
      if (!isStatementError(error)) throw error;
      if (!(await sandbox.provideFor(error))) return error;
    }
  }
}

/** Runs them as one transaction. If that fails, runs them one at a time to find which it was. */
async function runGroup(sandbox: Sandbox, lines: readonly Line[]): Promise<void> {
  const whole = await failureOf(sandbox, lines);
  if (!whole) return;
  for (const [index, line] of lines.entries()) {
    const error = await failureOf(sandbox, [line]);
    if (error) throw new StatementFailure(index, error);
  }
  throw new StatementFailure(lines.length - 1, whole);
}

/** Fills a sandbox with the copy that `statements` make. */
async function loadCopy(
  sandbox: Sandbox,
  statements: readonly string[],
  supporting: readonly Line[],
): Promise<void> {
  const lines = statements.map((sql) => lineOf(sql));
  // The target may have extensions that the plan does not touch and the plan database lacks.
  const extensions = lines.filter(({ head }) => head.kind === 'extension');
  const optional = [...extensions, ...supporting].map((line) => ({ ...line, optional: true }));
  const required = lines.filter(({ head }) => head.kind !== 'extension');
  const [error] = errorsOf(await loadLines(sandbox, [...optional, ...required]), sandbox);
  if (error) throw error;
}

/**
 * Workspaces in a plan database. `extras` are statements of the files that make what a copy needs
 * and no model holds.
 */
export function workspacesIn(
  server: PlanServer,
  setting: Setting,
  extras: readonly Line[] = [],
): OpenWorkspace {
  const imitated = new Set<string>();
  const onlyImitates = (sql: string): boolean => {
    if (!/^\w+ EXTENSION /.test(sql)) return false;
    const name = lineOf(sql).head.subject?.name ?? '';
    return imitated.has(name) || extensionStatementOf(sql)?.verb === 'update';
  };
  const open = async (
    statements: readonly string[],
    later: readonly string[] = [],
  ): Promise<Workspace> => {
    await server.warmUp();
    const words = [...statements, ...later].reduce((all, sql) => all.add(sql), new Vocabulary());
    const { scope, ignore, outsideObjects } = setting;
    const standIns = await outsideObjects?.standIns(
      words,
      { scope, ignore, bare: [] },
      () => false,
    );
    const sandbox = await openSandbox(server, setting, {
      searchPath: ['public'],
      isManaged: () => true,
    });
    try {
      await loadCopy(sandbox, statements, [...(standIns ?? []), ...extras]);
    } catch (error) {
      await sandbox.lease.release();
      throw error;
    }
    return {
      run: (group) =>
        runGroup(
          sandbox,
          group.map((sql) => lineOf(sql)),
        ),
      watch: () => watchRelations(sandbox),
      read: (identities) => sandbox.read(identities),
      close() {
        for (const name of sandbox.extensions.imitated) imitated.add(name);
        return sandbox.lease.release();
      },
    };
  };
  return Object.assign(open, {
    onlyImitates,
    commits: server.commits,
    mentions: namesIn(extras.map(({ sql }) => sql).join(';')),
  });
}
