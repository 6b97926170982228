import { execFile } from 'node:child_process';
import { join } from 'node:path';

export const PROJECT = join(import.meta.dirname, '../..');

/** Runs a program as a user would from a shell, and gives its output. The error of a failure holds the output too. */
export function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const isOurs = (name: string) => /^(VITEST|NODE_ENV$|npm_(package|lifecycle)_|npm_config_local_prefix$)/.test(name);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs(name)));
  const shell = process.platform === 'win32' && /^np[mx]$/.test(program);
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env, shell, timeout: 280_000, maxBuffer: 2 ** 26 }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}
