// Chooses the programs that run the plan database: the first that have the extensions needed, of an
// installed PostgreSQL, conda-forge's build and the npm build.
import path from 'node:path';
import { messageOf, PgSchemaError } from '../../common/errors.js';
import type { Environment } from '../../connection/config.js';
import type { Observer } from '../../model/events.js';
import { condaBindir, findInstaller, packageOf, type CondaRequest } from './conda.js';
import { installedPrograms } from './installed.js';
import { packagedBindir } from './package.js';
import {
  hasOlder,
  hasServer,
  majorOf,
  missingFeatures,
  programsIn,
  type Programs,
} from './programs.js';
import { BUNDLED_MAJOR } from './releases.js';

export interface Installation extends Programs {
  /** Which build it is, and why that one. */
  readonly reason: string;
}

export interface Requirements {
  readonly major?: number;
  readonly bindir?: string;
  /** The extensions that the files create. */
  readonly extensions: readonly string[];
  /** The target's, which count only if the schema uses them. */
  readonly target?: TargetExtensions;
  /** Try an install again even if it failed a moment ago. */
  readonly retriesInstall?: boolean;
  readonly env: Environment;
}

export interface TargetExtensions {
  readonly names: readonly string[];
  readonly versions?: ReadonlyMap<string, string>;
  /** It costs a query, so it is asked only when the choice depends on it. */
  usedOf(names: readonly string[]): Promise<string[]>;
}

/** Both of the builds that we can fetch have these. Some systems package them apart. */
const CONTRIB = new Set(
  `adminpack amcheck autoinc bloom btree_gin btree_gist citext cube dblink dict_int dict_xsyn
  earthdistance file_fdw fuzzystrmatch hstore insert_username intagg intarray isn lo ltree
  moddatetime pageinspect pg_buffercache pg_freespacemap pg_prewarm pg_stat_statements pg_surgery
  pg_trgm pg_visibility pgcrypto pgrowlocks pgstattuple postgres_fdw refint seg sslinfo tablefunc
  tcn tsm_system_rows tsm_system_time unaccent uuid-ossp xml2`.split(/\s+/),
);
const isInConda = (name: string): boolean => CONTRIB.has(name) || packageOf(name) !== undefined;
const isInNpm = (name: string): boolean =>
  CONTRIB.has(name) || /(^|_)pl(perlu?|python3u|tclu?)$/.test(name);

export function versionMismatch(found: number, wanted: number): PgSchemaError {
  return new PgSchemaError(
    'plan-database',
    `the plan database is PostgreSQL ${found}, but it has to be ${wanted}`,
    {
      hint:
        'Versions print the same schema differently. Use one of the same major version, ' +
        'or leave it to the embedded server.',
    },
  );
}

function named(given: string, wanted: number | undefined, env: Environment): Installation {
  const bindir = [given, path.join(given, 'bin')]
    .map((folder) => path.resolve(folder))
    .find(hasServer);
  const major = bindir && majorOf(bindir, env);
  if (!bindir || !major) {
    const problem = bindir
      ? 'holds a postgres that does not run'
      : 'does not hold the programs postgres and initdb';
    throw new PgSchemaError('plan-database', `${given} ${problem}`, {
      hint: '--plan-bindir names the bin folder of a PostgreSQL server.',
    });
  }
  if (wanted !== undefined && major !== wanted) throw versionMismatch(major, wanted);
  return {
    ...programsIn(bindir, major, env),
    reason: 'named by --plan-bindir or PGSCHEMA_PLAN_BINDIR',
  };
}

async function neededExtensions(
  { extensions, target }: Requirements,
  installed: readonly Programs[],
): Promise<string[]> {
  const [first] = installed;
  const isAtHand = (name: string): boolean =>
    first ? first.extensions.has(name) : CONTRIB.has(name);
  const canBeHad = (name: string): boolean =>
    isInConda(name) || isInNpm(name) || installed.some((programs) => programs.extensions.has(name));
  const others = target?.names.filter((name) => !extensions.includes(name) && canBeHad(name)) ?? [];
  const used = target && !others.every(isAtHand) ? await target.usedOf(others) : others;
  return [...new Set([...extensions, ...used])];
}

/** Keeps the best of the builds that it is shown: the first that has most of the extensions. */
class Ranking {
  best?: Installation;
  /** Why the builds so far will not do, to explain the choice of a later one. */
  obstacles: string[] = [];

  constructor(
    private readonly needed: readonly string[],
    private readonly targetVersions: ReadonlyMap<string, string> | undefined,
  ) {}

  missingIn(programs: Programs): string[] {
    return this.needed.filter((name) => !programs.extensions.has(name));
  }

  /** The schema may use what a newer pgvector or PostGIS has brought. */
  outdatedIn(programs: Programs): string[] {
    return this.needed.filter((name) => {
      if (!packageOf(name) || !programs.extensions.has(name)) return false;
      const version = this.targetVersions?.get(name);
      return version && hasOlder(programs, name, version);
    });
  }

  #penalty(programs: Programs): number {
    return this.missingIn(programs).length + this.outdatedIn(programs).length / 2;
  }

  consider(programs: Programs, build: string): void {
    if (this.best && this.#penalty(programs) >= this.#penalty(this.best)) return;
    const because = this.obstacles.length > 0 ? `, because ${this.obstacles.join(', and ')}` : '';
    this.best = { ...programs, reason: build + because };
  }

  /** Whether a build that has these extensions could be better than the best so far. */
  mayImprove(has: (extension: string) => boolean): boolean {
    return !this.best || [...this.missingIn(this.best), ...this.outdatedIn(this.best)].some(has);
  }

  /** What the best so far lacks, in words. */
  get shortcomings(): string | undefined {
    if (!this.best) return undefined;
    const outdated = this.outdatedIn(this.best).map((name) => `the target's version of ${name}`);
    return [...this.missingIn(this.best), ...outdated].join(', ');
  }
}

async function considerConda(
  ranking: Ranking,
  request: CondaRequest,
  observer: Observer,
): Promise<void> {
  const { major, packages, env } = request;
  try {
    const programs = programsIn(await condaBindir(request, observer), major, env);
    const extras = packages.length > 0 ? ` with ${packages.join(' and ')}` : '';
    ranking.consider(programs, `conda-forge's build${extras}`);
    ranking.obstacles.push(`conda-forge's build lacks ${ranking.missingIn(programs).join(', ')}`);
  } catch (error) {
    observer.signal?.throwIfAborted();
    ranking.obstacles.push(`conda-forge's build could not be installed (${messageOf(error)})`);
  }
}

/** If none has all of the extensions, the first that has most. The rest are stood in for. */
export async function findInstallation(
  required: Requirements,
  observer: Observer,
): Promise<Installation> {
  const { env, major = BUNDLED_MAJOR } = required;
  if (required.bindir !== undefined) return named(required.bindir, required.major, env);
  const found = [...installedPrograms(major, env)];
  // A build without ICU or XML may fail on the schema, so it comes last.
  const partial = found.filter((programs) => missingFeatures(programs, env) !== '');
  const installed = found.filter((programs) => !partial.includes(programs));
  const needed = await neededExtensions(required, [...installed, ...partial]);
  const ranking = new Ranking(needed, required.target?.versions);

  for (const programs of installed) ranking.consider(programs, 'installed on this machine');
  const lacking = ranking.shortcomings ?? (partial[0] && missingFeatures(partial[0], env));
  ranking.obstacles.push(
    lacking ? `the installed one lacks ${lacking}` : `PostgreSQL ${major} is not installed`,
  );

  const installer = ranking.mayImprove(isInConda) ? findInstaller(env) : undefined;
  if (installer) {
    const packages = [...new Set(needed.flatMap((name) => packageOf(name) ?? []))];
    const request = { installer, major, packages, env, retries: required.retriesInstall };
    await considerConda(ranking, request, observer);
  } else {
    ranking.obstacles.push('none of micromamba, mamba and conda is on the PATH');
  }

  let failure: unknown;
  if (ranking.mayImprove(isInNpm)) {
    const bindir = await packagedBindir(major, env, observer).catch((error: unknown) => {
      failure = error;
    });
    if (bindir) ranking.consider(programsIn(bindir, major, env), 'the npm build');
  }

  ranking.obstacles = [];
  for (const programs of partial) {
    const without = missingFeatures(programs, env);
    ranking.consider(programs, `installed on this machine, without ${without}`);
  }
  if (!ranking.best) throw failure;
  return ranking.best;
}
