// Reads a page of the manual: its fenced blocks, hidden comments, links and headings.
// docs/development.md describes the convention.
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/index.js';

const FENCE = /^(?<indent> *)```(?<info>.*)\n(?<body>[^]*?)^\k<indent>```$/;
const COMMENT = /^<!-- (?<hidden>example|check|file=\S+)\s(?<text>[^]*?)-->$/;
const BLOCK = new RegExp(`${FENCE.source}|${COMMENT.source}`, 'gm');

export const PAGES = [
  'README.md',
  ...fs.readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

const read = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8').replaceAll('\r\n', '\n');

export function blocksOf(page) {
  const source = read(page);
  return [...source.matchAll(BLOCK)].map(({ groups, index }) => {
    const words = (groups.hidden ?? groups.info).split(' ');
    return {
      place: `${page}:${source.slice(0, index).split('\n').length}`,
      kind: words[0],
      file: words.find((word) => word.startsWith('file='))?.slice('file='.length),
      runs: ['console', 'sh'].includes(words[0]) && !words.includes('not-run'),
      text: groups.text ?? groups.body.replace(new RegExp(`^${groups.indent}`, 'gm'), ''),
    };
  });
}

/** Each command of a `console` or `sh` block, with the lines that it is said to print. */
export function commandsOf({ kind, text }) {
  const lines = text.split('\n').filter((line) => line.trim());
  if (kind === 'sh') return lines.map((command) => ({ command, shown: [] }));
  if (kind !== 'console') return [];
  const commands = [];
  for (const line of lines) {
    if (line.startsWith('$ ')) commands.push({ command: line.slice(2), shown: [] });
    else commands.at(-1).shown.push(line);
  }
  return commands;
}

export const proseOf = (page) => read(page).replace(BLOCK, '');

export const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)]
    .map(([, target]) => target)
    .filter((target) => !/^https?:/.test(target));

/** The anchors that GitHub gives to a page's headings. */
export const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

/** The first shown line that the output lacks, going in order. `…` stands for any text. */
export function firstMissing(shown, output) {
  const lines = output.split('\n').map((line) => line.trimEnd());
  let next = 0;
  return shown.find((line) => {
    if (line.trim() === '…') return false;
    const parts = line.split('…').map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
    const pattern = new RegExp(`^${parts.join('.*')}$`);
    next = lines.findIndex((actual, at) => at >= next && pattern.test(actual)) + 1;
    return next === 0;
  });
}
