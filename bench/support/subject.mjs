import { fork } from 'node:child_process';
import { once } from 'node:events';

const HOST = new URL('subject-host.mjs', import.meta.url);
/** A process that waits for its turn would otherwise be taken for idle, and have its heap shrunk. */
const STAY_WARM = '--no-memory-reducer';

/** A module of `subjects/` in a process of its own, so that none inherits another's heap or compiled code. */
export class Subject {
  #process;
  #exit;

  constructor(module, { label = module, profile, flags = [] } = {}) {
    const profiling = profile
      ? ['--cpu-prof', `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${module}-${label}.cpuprofile`]
      : [];
    this.#process = fork(HOST, [module], {
      execArgv: [STAY_WARM, ...flags, ...profiling],
      env: { ...process.env, TZ: 'UTC' },
    });
    this.#exit = once(this.#process, 'exit');
    this.label = label;
  }

  /** Calls a function that the module exports. One call at a time. */
  async call(name, ...args) {
    this.#process.send({ name, args });
    const [reply] = await Promise.race([once(this.#process, 'message'), this.#exit]);
    if (reply?.done) return reply.result;
    throw new Error(`${this.label} failed in ${name}(); its error is above.`);
  }

  async end() {
    if (this.#process.connected) this.#process.disconnect();
    await this.#exit;
  }
}

/** One call in a fresh process. */
export async function callOnce(module, options, name, ...args) {
  const subject = new Subject(module, options);
  return subject.call(name, ...args).finally(() => subject.end());
}
