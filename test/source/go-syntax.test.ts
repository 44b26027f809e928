// Ignore patterns and flags, as the users of the Go tool write them.
import { expect, test } from 'vitest';
import { withGoSpellings } from '../../src/cli/go-flags.js';
import { createProgram } from '../../src/cli/program.js';
import { isIgnored } from '../../src/model/ignore.js';
import { readIgnoreFile } from '../../src/source/ignore-file.js';
import { failureOf, ignoring } from '../support/index.js';

test.for([
  ['log_202?', ['log_2024', 'log_202😀', 'log_202?'], ['log_202', 'log_20245']],
  ['s_[a-cx]*', ['s_a', 's_c1', 's_x'], ['s_d', 's_', 's_-']],
  ['[^0-9]', ['a'], ['1', '']],
  ['a\\*[\\]\\-]', ['a*]', 'a*-'], ['ab]']],
  ['old[1]*', ['old1', 'old[1]_x'], ['old2']],
  ['*a*a*a*a*a*a*a*a*a*a*b', ['aaaaaaaaaab'], ['a'.repeat(63)]],
])('the pattern %s', ([pattern, fitting, others]) => {
  expect(
    [...fitting, ...others].filter((name) => isIgnored({ tables: [pattern] }, 'tables', name)),
  ).toEqual(fitting);
});

test.for(['a[b', 'a[]', 'a[^]', 'a[b-]', 'a\\'])(
  'the bad pattern %s is refused with its place',
  async (pattern) => {
    const error = await failureOf(
      readIgnoreFile(ignoring(`[tables]\npatterns = [\n  '${pattern}']`).ignoreFile),
    );
    expect(error).toMatchObject({
      message: expect.stringContaining(pattern),
      location: { line: 3, column: 4 },
    });
  },
);

test.for([
  ['apply --auto-approve=true --debug=1', 'apply --auto-approve --debug'],
  ['apply --auto-approve --auto-approve=false', 'apply'],
  ['apply --auto-approve=maybe', 'apply --auto-approve=maybe'],
  ['--no-color=T dump --no-comments=false --multi-file=True', '--no-color dump --multi-file'],
  ['apply --lock-timeout  --file= --plan=a=b', 'apply --plan a=b'],
  ['apply --password --debug=true --schema=', 'apply --password --debug=true --schema '],
])('%s is read as %s', ([given, meant]) => {
  expect(withGoSpellings(createProgram(), given.split(' '))).toEqual(meant.split(' '));
});
