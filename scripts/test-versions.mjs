// Usage: node scripts/test-versions.mjs [MAJOR…]. Runs the suite on each version of PostgreSQL.
import { spawnSync } from 'node:child_process';

const majors =
  process.argv.length > 2 ? process.argv.slice(2) : ['14', '15', '16', '17', '18', '19'];
const failed = majors.filter((major) => {
  console.log(`\n=== PostgreSQL ${major}`);
  return (
    spawnSync('npm test', {
      shell: true,
      stdio: 'inherit',
      env: { ...process.env, PGSCHEMA_TEST_PG: major },
    }).status !== 0
  );
});
console.log(
  failed.length > 0 ? `Failed on ${failed.join(', ')}` : `Passed on ${majors.join(', ')}`,
);
process.exitCode = failed.length > 0 ? 1 : 0;
