import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const GUARD = fileURLToPath(new URL('guard.mjs', import.meta.url));
const WAIT_TIMEOUT_MS = 90_000;
const NOBODY = 65534;

export async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

/** A server in a temporary folder, on a free loopback port. A recipe (recipes.mjs) says how to run it. */
export class ThrowawayServer {
  #recipe;
  #flags;
  #owner;
  #guard;
  #process;

  static async create(recipe, flags = []) {
    const server = new ThrowawayServer(recipe, flags, await freePort());
    try {
      recipe.prepare?.(server);
      if (recipe.install) await server.#install();
      await server.start();
    } catch (error) {
      await server.remove();
      throw error;
    }
    return server;
  }

  constructor(recipe, flags, port) {
    this.#recipe = recipe;
    this.#flags = flags;
    this.port = port;
    this.url = recipe.url(port);
    this.folder = mkdtempSync(join(tmpdir(), 'mybatis-server-'));
    if (recipe.refusesRoot && process.getuid?.() === 0) {
      this.#owner = { uid: NOBODY, gid: NOBODY };
      chownSync(this.folder, NOBODY, NOBODY);
    }
    this.#guard = spawn(process.execPath, [GUARD, this.folder, recipe.killSignal], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
  }

  get isRunning() {
    return this.#process !== undefined;
  }

  /** Starts it, or starts it again with the same port and data, and waits until it answers. */
  async start() {
    if (this.#process) return;
    for (let attempt = 1; ; attempt++) {
      this.#spawn([...this.#recipe.command(this), ...this.#flags]);
      try {
        return await this.waitUntil('start', () => this.#recipe.greet(this.port));
      } catch (error) {
        if (this.#process || attempt >= (this.#recipe.startAttempts ?? 1)) throw error;
      }
    }
  }

  /** Repeats `check` until it stops throwing. `goal` ends the sentence "It did not ..." in the error. */
  async waitUntil(goal, check) {
    const deadline = Date.now() + WAIT_TIMEOUT_MS;
    for (;;) {
      try {
        await check();
        return;
      } catch (cause) {
        if (!this.#process || Date.now() > deadline) throw this.#failure(goal, cause);
        await sleep(50);
      }
    }
  }

  /** Shuts it down in order, and keeps its data. */
  stop() {
    return this.#end(this.#recipe.stopSignal);
  }

  /** Ends it as a crash would, and keeps its data. */
  kill() {
    return this.#end(this.#recipe.killSignal);
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  async remove() {
    await this.kill();
    if (this.#guard.stdin.writableEnded) return;
    this.#guard.stdin.end();
    await once(this.#guard, 'exit');
  }

  async #install() {
    const [status] = await once(this.#spawn(this.#recipe.install(this)), 'exit');
    if (status !== 0) throw this.#failure('install');
  }

  #spawn([program, ...args]) {
    const log = openSync(join(this.folder, 'log'), 'a');
    const env = { ...process.env, ...this.#recipe.env };
    const child = spawn(program, args, { ...this.#owner, env, cwd: this.folder, stdio: ['ignore', log, log] });
    closeSync(log);
    this.#process = child;
    this.#guard.stdin.write(`${child.pid ?? 0}\n`);
    return child.once('exit', () => {
      this.#process = undefined;
      this.#guard.stdin.write('0\n');
    });
  }

  async #end(signal) {
    if (this.#process?.kill(signal)) await once(this.#process, 'exit');
  }

  #failure(goal, cause) {
    return new Error(`${this.#recipe.title} did not ${goal}:\n${readFileSync(join(this.folder, 'log'), 'utf8')}`, {
      cause,
    });
  }
}
