// The GitHub action: inputs to arguments, and a plan to outputs, a summary and a comment.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { FleetResult } from '../apply/tenant-result.js';
import { messageOf } from '../common/errors.js';
import type { Plan } from '../plan/plan.js';
import { oneLine } from '../render/text.js';
import { runCommandLine, type Outcome } from './command-line.js';
import { configuredPath } from './files.js';
import { GitHub } from './github.js';

const { env } = process;
const HAZARD_EXIT = 3;
const FORBIDDEN_HAZARD = '**This plan has a hazard that `fail-on` forbids.**\n\n';
const FAILED = '### The plan could not be made\n\nThe log of the job says why.\n';

const input = (name: string): string => env[`INPUT_${name}`]?.trim() ?? '';
const flag = (name: string, value: string): string[] => (value ? [`--${name}=${value}`] : []);
const annotate = (level: 'warning' | 'error', message: string): void =>
  console.log(`::${level}::${oneLine(message).replaceAll('%', '%25')}`);

function appendTo(variable: string, text: string): void {
  if (env[variable]) fs.appendFileSync(env[variable], text);
}

const extra = [
  ...flag('config', input('CONFIG')),
  ...flag('env', input('ENV')),
  ...input('ARGS')
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean),
];

function runCli(args: readonly string[]): Promise<Outcome> {
  const url = extra.some((argument) => argument.startsWith('--urls-file'))
    ? ''
    : input('DATABASE_URL');
  return runCommandLine([
    ...args,
    ...flag('url', url),
    ...flag('schema', input('SCHEMA')),
    ...flag('fail-on', input('FAIL_ON')),
    ...extra,
  ]);
}

function writeOutputs(planFile: string): void {
  const saved = JSON.parse(fs.readFileSync(planFile, 'utf8')) as Plan | FleetResult;
  const plans = 'plans' in saved ? saved.plans.map(({ plan }) => plan) : [saved];
  const total = (count: keyof Plan['summary']): number =>
    plans.reduce((sum, { summary }) => sum + summary[count], 0);
  const steps = plans.flatMap(({ diffs }) => diffs);
  const hazards = [...new Set(steps.flatMap((step) => step.hazards.map(({ type }) => type)))]
    .sort()
    .join(',');
  const outputs = {
    'plan-file': planFile,
    'has-changes': steps.length > 0,
    'to-add': total('to_add'),
    'to-change': total('to_change'),
    'to-destroy': total('to_destroy'),
    hazards,
  };
  for (const [name, value] of Object.entries(outputs)) {
    const end = randomUUID();
    appendTo('GITHUB_OUTPUT', `${name}<<${end}\n${value}\n${end}\n`);
  }
}

async function comment(markdown: string): Promise<void> {
  const json = env.GITHUB_EVENT_PATH ? fs.readFileSync(env.GITHUB_EVENT_PATH, 'utf8') : '{}';
  const event = JSON.parse(json) as { pull_request?: { number: number } };
  if (input('COMMENT') !== 'true' || !event.pull_request || !env.GITHUB_API_URL) return;
  const github = new GitHub(env.GITHUB_API_URL, env.GITHUB_REPOSITORY ?? '', input('GITHUB_TOKEN'));
  await github
    .keepComment(
      event.pull_request.number,
      input('COMMENT_KEY') || input('ENV') || 'default',
      markdown,
    )
    .catch((error: unknown) => {
      annotate(
        'warning',
        `The comment was not written. ${messageOf(error)}. The plan is in the job summary.`,
      );
    });
}

async function plan(planFile: string): Promise<number> {
  const folder = fs.mkdtempSync(path.join(env.RUNNER_TEMP ?? os.tmpdir(), 'pgschema-'));
  const markdownFile = path.join(folder, 'plan.md');
  const file = input('FILE') || ((await configuredPath(extra, ['file'])) ?? 'schema.sql');
  const { status, wasCancelled } = await runCli([
    'plan',
    ...flag('file', file),
    // Changes are the usual result here, whatever pgschema.toml says.
    '--detailed-exitcode=false',
    '--output-human=stdout',
    `--output-json=${planFile}`,
    `--output-markdown=${markdownFile}`,
  ]);
  const isPlanned = fs.existsSync(markdownFile);
  const notice = status === HAZARD_EXIT ? FORBIDDEN_HAZARD : '';
  // An old comment must not pass for the plan of a commit that has none.
  const markdown = isPlanned ? notice + fs.readFileSync(markdownFile, 'utf8') : FAILED;
  fs.rmSync(folder, { recursive: true });
  if (isPlanned) writeOutputs(planFile);
  appendTo('GITHUB_STEP_SUMMARY', markdown);
  // A newer run has often taken the place of a cancelled one, and the comment is then for that.
  if (!wasCancelled) await comment(markdown);
  return status;
}

async function apply(planFile: string): Promise<number> {
  const { status } = await runCli(['apply', `--plan=${planFile}`, '--auto-approve']);
  if (status === 0) writeOutputs(planFile);
  appendTo(
    'GITHUB_STEP_SUMMARY',
    status === 0
      ? '### The plan is applied\n'
      : '### The plan is not applied\n\nThe log of the job says how far it came.\n',
  );
  return status;
}

const command = new Map<string, (planFile: string) => Promise<number>>([
  ['plan', plan],
  ['apply', apply],
]).get(input('COMMAND'));
if (!command) annotate('error', 'The input "command" must be plan or apply.');
const planFile =
  input('PLAN_FILE') || ((await configuredPath(extra, ['output-json', 'plan'])) ?? 'plan.json');
process.exitCode = (await command?.(path.resolve(planFile))) ?? 1;
