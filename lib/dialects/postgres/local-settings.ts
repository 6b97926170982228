import { BEGIN, COMMIT, type Reply, type Request } from './exchange.js';
import { quoteSettingName, TRANSACTION_DEFAULTS } from './session-effect.js';

/** Values by the names of their settings, in lower case. */
export type Settings = ReadonlyMap<string, string>;

/** The settings whose value is a list of names. SET takes each name as a literal of its own. */
const NAME_LISTS = /^(?:search_path|temp_tablespaces|\w+_preload_libraries)$/;

/** A request of an exchange, which is the caller's or was added around the caller's. */
export interface Step extends Request {
  /** Its reply holds the new value of this setting. */
  readonly reads?: string;
}

/**
 * The settings of a connection through a pooler, where each transaction may run on another backend. They are kept here
 * and made with SET LOCAL at the start of each transaction, so that no backend keeps them for its next client. The
 * application's own SET is made local too, and is repeated in its later transactions.
 */
export class LocalSettings {
  readonly #initial: Settings;
  #current: Settings;
  /** What a rollback goes back to. */
  #committed: Settings;
  readonly #savepoints = new Map<string, Settings>();
  /** Whether the open transaction has the settings. It has not after COMMIT AND CHAIN, for example. */
  #areApplied = false;
  #cached: { readonly settings: Settings; readonly steps: readonly Step[] } | undefined;

  constructor(initial: Settings) {
    this.#initial = this.#current = this.#committed = initial;
  }

  get(name: string): string | undefined {
    return this.#current.get(name);
  }

  /** Notes a change that the open transaction has made. */
  set(name: string, value: string): void {
    // The order counts, since a role may lack the right to make a setting that came before it.
    this.#current = new Map([...this.#current].filter(([other]) => other !== name)).set(name, value);
  }

  /** The steps for requests in an open transaction. */
  inTransaction(requests: readonly Request[]): Step[] {
    const isNeeded = !this.#areApplied && requests[0]?.effect?.kind !== 'end';
    return [...(isNeeded ? this.#setLocal() : []), ...requests.flatMap(toLocalSteps)];
  }

  /** The steps for requests outside a transaction. They get one, which is committed unless they begin or end it. */
  inNewTransaction(requests: readonly Request[]): Step[] {
    const start = [...this.#setLocal(), ...this.#setTransactionModes()];
    const first = requests[0]?.effect;
    if (first?.kind === 'begin') {
      const modes = first.modes ? [added(`SET TRANSACTION ${first.modes}`)] : [];
      const steps = [{ ...BEGIN, isAdded: true }, ...start, ...modes];
      // The transaction has begun only when the last of these has run, so that one's reply is the caller's.
      const last = { ...steps.pop()!, isAdded: false, flushes: requests[0]!.flushes };
      return [...steps, last, ...requests.slice(1).flatMap(toLocalSteps)];
    }
    const hasControl = requests.some(({ effect }) => effect?.kind === 'begin' || effect?.kind === 'end');
    return [
      added(BEGIN.text),
      ...start,
      ...requests.flatMap(toLocalSteps),
      ...(hasControl ? [] : [added(COMMIT.text)]),
    ];
  }

  /**
   * The steps for requests that can't run in a transaction block, such as VACUUM or a procedure that commits. The
   * settings are made for the backend's session, and `cleanUp` must follow before the pooler takes the backend back.
   */
  withoutTransaction(requests: readonly Request[]): { steps: Step[]; cleanUp: Step[] } {
    const settings = [...this.#current];
    const inBlock = (texts: string[]): Step[] => [BEGIN.text, ...texts, COMMIT.text].map(added);
    return {
      steps: [...inBlock(settings.map(([name, value]) => `SET ${assignment(name, value)}`)), ...requests],
      cleanUp: inBlock(settings.map(([name]) => `RESET ${quoteSettingName(name)}`).reverse()),
    };
  }

  /** Follows what the steps did. There are fewer replies than steps if one failed. */
  record(steps: readonly Step[], replies: readonly Reply[], hasFailed: boolean, isIdle: boolean): void {
    let hasEnded = isIdle;
    this.#areApplied = true;
    for (const [index, { rows }] of replies.entries()) {
      const { reads, effect } = steps[index]!;
      const value = reads && rows[0]?.[0];
      if (typeof value === 'string') this.set(reads!, value);
      else if (effect?.kind === 'end') hasEnded = true;
      else if (effect?.kind === 'savepoint') this.#savepoints.set(effect.name, this.#current);
      else if (effect?.kind === 'rollbackTo') this.#current = this.#savepoints.get(effect.name) ?? this.#current;
      else if (effect?.kind === 'resetAll') [this.#current, this.#areApplied] = [this.#initial, false];
    }
    if (!hasEnded) return;
    if (hasFailed || replies.at(-1)?.tag === 'ROLLBACK') this.#current = this.#committed;
    this.#committed = this.#current;
    this.#savepoints.clear();
    this.#areApplied = false;
  }

  /** Unlike a select of `set_config`, SET takes no snapshot, so SET TRANSACTION and LOCK TABLE can still come first. */
  #setLocal(): readonly Step[] {
    const settings = this.#current;
    if (this.#cached?.settings !== settings) {
      const steps = [...settings].map(([name, value]) => added(`SET LOCAL ${assignment(name, value)}`));
      this.#cached = { settings, steps };
    }
    return this.#cached.steps;
  }

  /** A default that is set after BEGIN comes too late for that transaction. */
  #setTransactionModes(): Step[] {
    return Object.keys(TRANSACTION_DEFAULTS).flatMap((name) => {
      const value = this.#current.get(name) ?? 'off';
      // A standby takes `off` as the default, and refuses it as the mode of a transaction.
      return value === 'off' ? [] : added(`SET LOCAL ${assignment(name.slice('default_'.length), value)}`);
    });
  }
}

function added(text: string): Step {
  return { text, isAdded: true, hasNoRows: true };
}

/** A change of settings becomes local, and is followed by a request for each new value. */
function toLocalSteps(request: Request): Step | Step[] {
  const { effect, values = [] } = request;
  if (effect?.kind !== 'set' && effect?.kind !== 'setConfig') return request;
  const reads = effect.names.map((each): Step => {
    const name = typeof each === 'number' ? String(values[each]).toLowerCase() : each;
    // SHOW takes no snapshot, but it fails for a setting that a select has left unmade.
    const text =
      effect.kind === 'set'
        ? `SHOW ${quoteSettingName(name)}`
        : `SELECT pg_catalog.current_setting(${literal(name)}, true)`;
    return { text, isAdded: true, reads: name };
  });
  return [{ ...request, text: effect.localText }, ...reads];
}

function assignment(name: string, value: string): string {
  const items = NAME_LISTS.test(name) ? splitNames(value) : [value];
  return `${quoteSettingName(name)} = ${items.map(literal).join(', ') || "''"}`;
}

/** Reads `Shop, "My Shop"` as the server does: `shop` and `My Shop`. */
function splitNames(list: string): string[] {
  return Array.from(list.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g), ([bare, quoted]) =>
    quoted === undefined ? bare.replaceAll(/[A-Z]/g, (letter) => letter.toLowerCase()) : quoted.replaceAll('""', '"'),
  );
}

/** This form is read the same way whatever standard_conforming_strings is. */
function literal(text: string): string {
  return `E'${text.replaceAll(/['\\]/g, '$&$&')}'`;
}
