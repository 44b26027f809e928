// Shows the library's events while a command runs.
import { counted, firstFew } from '../common/words.js';
import type { ApplyEvent, FleetEvent, ProgressEvent } from '../model/events.js';
import { oneLine, printable } from '../render/text.js';
import { formatProblem } from './problems.js';
import { redact } from './redact.js';
import type { Terminal } from './terminal.js';

/** Work that ends sooner than this is not worth a word. */
const QUIET_MS = { terminal: 200, log: 3000 };
const LOG_EVERY_MS = 10_000;

export function formatElapsed(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)}ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)}s`;
  return `${Math.floor(ms / 60_000)}m${Math.floor((ms % 60_000) / 1000)}s`;
}

function describeWork({
  step,
  phase,
  fraction,
  rows,
  backlog,
  remainingMs,
  elapsedMs,
}: ApplyEvent & { type: 'step-progress' }): string {
  const amounts = [
    fraction === undefined ? '' : `${Math.floor(fraction * 100)}%`,
    rows === undefined ? '' : counted(rows, 'row'),
    backlog === undefined ? '' : `${counted(backlog, 'write')} behind`,
    remainingMs === undefined ? '' : `about ${formatElapsed(remainingMs)} left`,
  ];
  const progress = [phase, ...amounts].filter(Boolean).join(', ');
  return `${step.path}: ${progress} (${formatElapsed(elapsedMs)})`;
}

function describeWait({
  waitingFor,
  blockers,
  elapsedMs,
}: ApplyEvent & { type: 'lock-wait' }): string {
  const names = blockers.map((blocker) => blocker.description);
  const blocked = names.length > 0 ? `, blocked by ${firstFew(names, 3)}` : '';
  return `Waiting ${formatElapsed(elapsedMs)} for ${waitingFor}${blocked}`;
}

function describeFleet({ phase, done, failed, total }: FleetEvent): string {
  const verb = phase === 'reading' ? 'Read' : 'Finished';
  const failures = failed > 0 ? `, ${failed} failed` : '';
  return `${verb} ${done} of ${counted(total, 'tenant')}${failures}`;
}

function describeGroup({ group, groups, steps }: ApplyEvent & { type: 'group-start' }): string {
  return `Group ${group} of ${groups}: running ${counted(steps.length, 'statement')}`;
}

/** Shows events: as one live line on a terminal, as sparse plain lines in a log. */
export class Progress {
  readonly #loggedAt = new Map<string, number>();
  readonly #warned = new Set<string>();
  #held = false;
  #activity?: string;
  #timer?: NodeJS.Timeout;

  constructor(
    private readonly terminal: Terminal,
    private readonly debug: boolean,
  ) {}

  readonly onEvent = (event: ProgressEvent): void => {
    const tenant = 'tenant' in event && event.tenant ? `${event.tenant}: ` : '';
    switch (event.type) {
      case 'warning':
        return this.#warn(formatProblem('Warning', event, this.terminal.messageStyle));
      case 'sql':
        if (this.debug)
          this.terminal.log(
            this.terminal.messageStyle.dim(
              `[${event.database}] ${printable(redact(event.sql.trim()))}`,
            ),
          );
        return;
      case 'status':
        return this.debug
          ? this.terminal.log(oneLine(event.message))
          : this.#showIfSlow(event.message);
      case 'group-start':
        if (!tenant) this.#showIfSlow(describeGroup(event));
        return;
      case 'group-done':
        if (tenant) return;
        this.pause();
        if (event.groups > 1)
          this.terminal.log(
            `Group ${event.group} of ${event.groups} committed (${formatElapsed(event.elapsedMs)})`,
          );
        return;
      case 'step-progress':
        return this.#show(tenant + describeWork(event), tenant + event.step.path);
      case 'lock-wait':
        return this.#show(
          tenant + describeWait(event),
          `${tenant}${event.waitingFor} ${event.blockers.length > 0}`,
        );
      case 'fleet-progress':
        return this.#showIfSlow(describeFleet(event));
    }
  };

  /** Says no more of what was under way, so that a result or a prompt has the screen to itself. */
  pause(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.terminal.clearLiveLine();
  }

  /** Keeps the live line off a prompt that comes while other work goes on. */
  async heldDuring<Result>(ask: () => Promise<Result>): Promise<Result> {
    this.pause();
    this.#held = true;
    return ask().finally(() => (this.#held = false));
  }

  #warn(text: string): void {
    if (!this.#warned.has(text)) this.terminal.log(text);
    this.#warned.add(text);
  }

  /** In a log, one `topic` gets a line at once and then only now and then. */
  #show(text: string, topic: string): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#held) return;
    if (this.terminal.isLive) return this.terminal.showLiveLine(text);
    if (performance.now() - (this.#loggedAt.get(topic) ?? -Infinity) < LOG_EVERY_MS) return;
    this.#loggedAt.set(topic, performance.now());
    this.terminal.log(oneLine(text));
  }

  #showIfSlow(text: string): void {
    this.#activity = text;
    const delay = this.terminal.isLive ? QUIET_MS.terminal : QUIET_MS.log;
    this.#timer ??= setTimeout(() => this.#show(this.#activity ?? text, 'activity'), delay).unref();
  }
}
