import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const CLI = [process.execPath, path.resolve('bin/pgschema.cjs')];

export interface Measurement {
  readonly seconds: number;
  /** Of the process itself, without its children. Zero where there is no /proc. */
  readonly peakMiB: number;
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

function peakOf(pid: number | undefined): number {
  try {
    return (
      Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024
    );
  } catch {
    return 0;
  }
}

/** Times a whole process. It fails unless the exit code is one of `codes`. */
export async function measure(
  [program, ...args]: readonly string[],
  { codes = [0], env = {}, cwd = os.tmpdir() } = {},
): Promise<Measurement> {
  const started = performance.now();
  const child = spawn(program as string, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].on(
      'data',
      (chunk: Buffer) => (output[name] = (output[name] + chunk.toString()).slice(-100_000)),
    );
  let peakMiB = 0;
  const sampling = setInterval(() => (peakMiB = Math.max(peakMiB, peakOf(child.pid))), 20);
  const code = await new Promise<number | null>((resolve, reject) =>
    child.on('close', resolve).on('error', reject),
  ).finally(() => clearInterval(sampling));
  if (!codes.includes(code ?? -1))
    throw new Error(`${args.join(' ')} ended with ${code}: ${output.stderr.slice(-500)}`);
  return { seconds: (performance.now() - started) / 1000, peakMiB, code, ...output };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (
    ((sorted[(sorted.length - 1) >> 1] as number) + (sorted[sorted.length >> 1] as number)) / 2
  );
}

export function printTable(
  header: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): void {
  console.log(
    `\n${[header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`,
  );
}

export function scratchFolder(): string {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pgschema-bench-'));
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Debian's programs on the PATH are slow wrappers around these. */
export function clientProgram(name: string): string {
  const versions = fs.existsSync('/usr/lib/postgresql')
    ? fs.readdirSync('/usr/lib/postgresql').sort().reverse()
    : [];
  return (
    versions
      .map((version) => `/usr/lib/postgresql/${version}/bin/${name}`)
      .find((file) => fs.existsSync(file)) ?? name
  );
}

export const MACHINE = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, Node.js ${process.versions.node}`;
