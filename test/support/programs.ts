import { findInstaller } from '../../src/plandb/embedded/conda.js';
import { findInstallation } from '../../src/plandb/embedded/installation.js';

export const hasConda = findInstaller(process.env) !== undefined;

/** The `bin` folder of a PostgreSQL to test against: an installed one, conda-forge's, or else the npm build, which has no psql. */
export async function postgresBindir(major, extensions = []) {
  return (await findInstallation({ major, extensions, env: process.env }, {})).bindir;
}
