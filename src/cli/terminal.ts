// Writes to stdout and stderr, with colours and a live line where they are a terminal.
import picocolors from 'picocolors';
import { PgSchemaError } from '../common/errors.js';
import type { Style } from '../render/style.js';
import { oneLine, printable } from '../render/text.js';

const ERASE_LINE = '\r\x1b[K';

function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

function written(
  stream: NodeJS.WriteStream,
  text: string,
): Promise<NodeJS.ErrnoException | null | undefined> {
  return new Promise((resolve) => stream.write(text, resolve));
}

/** Results on stdout; messages, and on a terminal one live line, on stderr. */
export class Terminal {
  readonly resultStyle: Style;
  readonly messageStyle: Style;
  readonly isLive = isTerminal(process.stderr);
  #liveLineShown = false;

  constructor(color: boolean) {
    const styleFor = (stream: NodeJS.WriteStream): Style =>
      picocolors.createColors(color && !process.env.NO_COLOR && isTerminal(stream));
    this.resultStyle = styleFor(process.stdout);
    this.messageStyle = styleFor(process.stderr);
    // A reader that has gone away must not end an apply half-way. `print` sees the errors that
    // matter.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  }

  /** Text whose names are already printable. Resolves once the system has all of it. */
  async print(text: string): Promise<void> {
    this.clearLiveLine();
    const error = await written(process.stdout, text);
    if (error && !['EPIPE', 'ERR_STREAM_DESTROYED'].includes(error.code ?? '')) {
      throw new PgSchemaError('usage', `cannot write to stdout: ${error.message}`, {
        cause: error,
      });
    }
  }

  /** SQL or JSON: exact for a file or a pipe, harmless for a terminal. */
  printData(text: string): Promise<void> {
    return this.print(process.stdout.isTTY ? printable(text) : text);
  }

  log(line: string): void {
    this.clearLiveLine();
    process.stderr.write(`${line}\n`);
  }

  showLiveLine(text: string): void {
    // A line that wraps cannot be erased, and a character outside ASCII may be two columns wide.
    let room = (process.stderr.columns || 80) - 1;
    const fitting = [...oneLine(text)].filter(
      (character) => (room -= character > '~' ? 2 : 1) >= 0,
    );
    process.stderr.write(ERASE_LINE + this.messageStyle.dim(fitting.join('')));
    this.#liveLineShown = true;
  }

  clearLiveLine(): void {
    if (this.#liveLineShown) process.stderr.write(ERASE_LINE);
    this.#liveLineShown = false;
  }

  async flush(): Promise<void> {
    this.clearLiveLine();
    await written(process.stderr, '');
  }
}
