// A TCP proxy in front of a test's server, to break the network at a chosen moment.
//
//   const proxy = await startProxy(db.url);         // give proxy.url to the product
//   proxy.cutAt(/commit/i, 'after');                // the server commits, and the client never hears of it
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { cleanUp } from './clean-up.js';

const DEFAULT_PORTS: Record<string, number> = { 'mysql:': 3306, 'redis:': 6379 };

/** Whether the fault comes before the server gets the bytes, or after it has acted on them. */
type Moment = 'before' | 'after';

interface Trap {
  readonly pattern: string | RegExp;
  readonly moment: Moment;
  /** It may change the client's bytes before they go on. */
  readonly fault: (link: Link, chunk: Buffer) => void;
  readonly sprung: () => void;
}

/** Counts the answers that a client waits for one after another. While it is on, answers are delayed. */
interface Meter {
  isOn: boolean;
  waits: number;
}

/** One client's connection. */
class Link {
  #held: (() => void)[] | undefined;
  #atNextReply: (() => void) | undefined;
  #depth = 0;

  constructor(
    readonly client: Socket,
    readonly server: Socket,
    takeTrap: (text: string) => Trap | undefined,
    private readonly meter: Meter,
  ) {
    client.on('data', (chunk: Buffer) => {
      this.#depth = meter.waits + 1;
      const trap = takeTrap(chunk.toString('latin1'));
      if (trap) this.#arm(trap, chunk);
      this.#pass(() => server.write(chunk));
    });
    server.on('data', (chunk) => {
      this.#atNextReply?.();
      this.#atNextReply = undefined;
      this.#pass(() => this.#answer(chunk));
    });
    client.on('close', () => this.#pass(() => server.end())).on('error', () => {});
    server.on('close', () => this.#pass(() => client.end())).on('error', () => {});
  }

  cut(): void {
    this.client.destroy();
    this.server.destroy();
  }

  freeze(): void {
    this.#held ??= [];
  }

  thaw(): void {
    const held = this.#held;
    this.#held = undefined;
    held?.forEach((step) => step());
  }

  /** An answer is one wait later than the newest answer that the client had when it asked. */
  #answer(chunk: Buffer): void {
    const { meter } = this;
    if (!meter.isOn) return void this.client.write(chunk);
    const depth = this.#depth;
    setTimeout(() => {
      meter.waits = Math.max(meter.waits, depth);
      this.client.write(chunk);
    }, 1);
  }

  #arm({ moment, fault, sprung }: Trap, chunk: Buffer): void {
    const spring = () => {
      fault(this, chunk);
      sprung();
    };
    if (moment === 'before') spring();
    else this.#atNextReply = spring;
  }

  #pass(step: () => void): void {
    if (this.#held) this.#held.push(step);
    else step();
  }
}

export class TcpProxy {
  url!: string;
  /** How many connections clients have tried to open. */
  attempts = 0;
  #state: 'open' | 'frozen' | 'refusing' = 'open';
  readonly #links = new Set<Link>();
  readonly #traps: Trap[] = [];
  readonly #meter: Meter = { isOn: false, waits: 0 };

  get openConnections(): number {
    return this.clientAddresses.length;
  }

  get clientAddresses(): (string | undefined)[] {
    return [...this.#links].filter((link) => !link.client.destroyed).map((link) => link.client.remoteAddress);
  }

  async listen(target: URL): Promise<this> {
    const listener = createServer({ noDelay: true }, (client) => this.#accept(client, target));
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    this.url = Object.assign(new URL(target), { host: `127.0.0.1:${(listener.address() as AddressInfo).port}` }).href;
    cleanUp(() => {
      listener.close();
      this.cut();
    });
    return this;
  }

  /** Drops every open connection. New ones are served. */
  cut(): void {
    this.#links.forEach((link) => link.cut());
  }

  /** Drops every connection, and each new one until `restore()`: a server that is down. */
  refuse(): void {
    this.#state = 'refusing';
    this.cut();
  }

  /** Passes nothing on, for open and new connections, until `restore()`: a network that has gone silent. */
  freeze(): void {
    this.#state = 'frozen';
    this.#links.forEach((link) => link.freeze());
  }

  restore(): void {
    this.#state = 'open';
    this.#links.forEach((link) => link.thaw());
  }

  /** How often `work` waits for the server, one wait after another. Warm the connection up first. */
  async countRoundTrips(work: () => unknown): Promise<number> {
    Object.assign(this.#meter, { isOn: true, waits: 0 });
    try {
      await work();
      return this.#meter.waits;
    } finally {
      this.#meter.isOn = false;
    }
  }

  /** Drops the next connection whose client sends `pattern`. Resolves when that has happened. */
  cutAt(pattern: string | RegExp, moment: Moment = 'before'): Promise<void> {
    return new Promise((sprung) => this.#traps.push({ pattern, moment, fault: (link) => link.cut(), sprung }));
  }

  /** Freezes the next connection whose client sends `pattern`. Resolves when that has happened. */
  freezeAt(pattern: string | RegExp, moment: Moment = 'before'): Promise<void> {
    return new Promise((sprung) => this.#traps.push({ pattern, moment, fault: (link) => link.freeze(), sprung }));
  }

  /** The next time that a client sends `text`, the server gets `other`, which must be just as long. */
  replaceOnce(text: string, other: string): void {
    const fault = (_: Link, chunk: Buffer) => void chunk.write(other, chunk.indexOf(text));
    this.#traps.push({ pattern: text, moment: 'before', fault, sprung: () => {} });
  }

  #accept(client: Socket, target: URL): void {
    this.attempts++;
    if (this.#state === 'refusing') return void client.destroy();
    const port = Number(target.port || (DEFAULT_PORTS[target.protocol] ?? 5432));
    const server = connect({ host: target.hostname, port, noDelay: true });
    const link = new Link(client, server, (text) => this.#takeTrap(text), this.#meter);
    if (this.#state === 'frozen') link.freeze();
    this.#links.add(link);
  }

  #takeTrap(text: string): Trap | undefined {
    const index = this.#traps.findIndex(({ pattern }) =>
      typeof pattern === 'string' ? text.includes(pattern) : pattern.test(text),
    );
    return index < 0 ? undefined : this.#traps.splice(index, 1)[0];
  }
}

export function startProxy(url: string): Promise<TcpProxy> {
  return new TcpProxy().listen(new URL(url));
}
