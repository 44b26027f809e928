import { expect, test } from 'vitest';
import { renderMarkdown } from '../../src/index.js';
import { createDatabase, planFor } from '../support/index.js';

const outsideCode = (markdown) =>
  markdown.replace(/^(`{3,})\w*\n.*?\n\1$/gms, '').replace(/(`+)(?!`).*?(?<!`)\1(?!`)/g, '');

test('names and comments from the schema stay text', async () => {
  const database = await createDatabase('CREATE TABLE "<img src=x> @all `[a](b)" ()');
  const markdown = renderMarkdown(
    await planFor(
      database,
      `CREATE TABLE a (); COMMENT ON TABLE a IS E'\\n\`\`\`\\n</details><h1>'`,
    ),
  );
  expect(markdown).toContain('<img src=x>');
  expect(outsideCode(markdown)).not.toMatch(/<img|@all|\]\(|<h1>/);
});

test('a long plan is cut to fit a comment, keeps its hazards, and says what is missing', async () => {
  const tables = Array.from(
    { length: 300 },
    (_, n) => `CREATE TABLE t${n} (a text DEFAULT '${'é'.repeat(200)}');`,
  ).join('');
  const markdown = renderMarkdown(
    await planFor(await createDatabase('CREATE TABLE gone (id int)'), tables, { verify: false }),
  );
  expect(Buffer.byteLength(markdown)).toBeLessThan(65_536);
  expect(markdown).toMatch(
    /\*\*data-loss\*\*.*<\/details>\n\n_Cut to fit a comment: \d+ statements not shown/s,
  );
});
