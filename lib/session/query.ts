import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { LazyLoader, NestedLoad, NestedSelects } from '../results/nested-selects.js';
import type { Awaitable } from '../support/awaitable.js';
import type { ResultSet, Row } from '../types/result-set.js';
import { inStatement } from './bound-sql.js';
import type { Call } from './call.js';
import type { StatementCall } from './plugins/plugin-chain.js';
import { QueryCaches } from './query-caches.js';
import { ReadAhead } from './read-ahead.js';
import { Parent, Selection } from './selection.js';
import { sendTogether } from './send-together.js';
import type { SelectResult } from './session-cache.js';
import type { Session } from './session.js';

/**
 * One select with its nested selects, which share their results and may refer to each other in a circle. They take
 * their turns one after another, depth first. Only their rows may be fetched earlier: see `ReadAhead`.
 */
export class Query implements NestedSelects {
  /** The select that all the running ones are nested in. */
  #root: Parent | undefined;
  /** The one whose rows are being mapped. */
  #parent: Parent | undefined;
  #caches: QueryCaches | undefined;
  #readAhead: ReadAhead | undefined;
  /** It was called after a write that is still waiting, and that may outdate any cached result. */
  #followsWrite = false;
  /** Other calls are likely to send their selects at the same time. */
  #isOneOfMany = false;

  constructor(
    private readonly session: Session,
    private readonly call: Call,
  ) {}

  get lazyLoader(): LazyLoader {
    return this.session.options.lazyLoader;
  }

  async run({ statement, parameter, bounds }: StatementCall, isLazy = false): Promise<unknown[]> {
    const session = this.session;
    try {
      const preparing = this.#prepare();
      if (preparing) await preparing;
      if (statement.flushCache) session.clearCache();
      const caches = this.#openCaches();
      const rendering = session.renderLoaded(this.call, statement, parameter);
      const root = new Selection(rendering instanceof Promise ? await rendering : rendering, undefined, bounds);
      this.#root = this.#parent = root.root = root;
      this.#isOneOfMany = isLazy && session.runtime.dataSource.canPipeline;
      const { objects } = await this.#select(root);
      caches.publish(root);
      // The session cache keeps its own list, so that sorting or emptying this one doesn't change it.
      return session.cache ? objects.slice() : objects;
    } catch (error) {
      throw inStatement(error, statement);
    } finally {
      this.end();
    }
  }

  /** Gives what a query of its own would give for each of these lazy properties. They share only round trips. */
  async runEach(loads: readonly NestedLoad[]): Promise<unknown[][]> {
    try {
      await this.#prepare();
      const caches = this.#openCaches();
      // What one finds, the next will get from the session cache. So it must not be fetched ahead twice.
      this.#parent = new Parent(caches.keepsResults ? new Map() : undefined);
      this.expect(loads);
      const lists: unknown[][] = [];
      for (const load of loads) {
        this.#root = undefined;
        await this.load(load, (objects) => lists.push(objects));
        caches.publish(this.#root!);
      }
      return lists;
    } catch (error) {
      throw inStatement(error, loads[0]!.statement);
    } finally {
      this.end();
    }
  }

  /** For a `selectKey`. */
  async runUncached(statement: MappedStatement, parameter: unknown): Promise<unknown[]> {
    try {
      const boundSql = await this.session.renderLoaded(this.call, statement, parameter);
      const selection = new Selection(boundSql);
      return (await (boundSql.writes ? this.#fetchWriting(selection) : this.#fetch(selection))).objects;
    } catch (error) {
      throw inStatement(error, statement);
    } finally {
      this.end();
    }
  }

  expect(loads: readonly NestedLoad[]): void {
    Object.assign(this.#currentParent(), { loads, nextLoad: 0 });
  }

  async load(load: NestedLoad, assign: (objects: unknown[]) => void): Promise<void> {
    const parent = this.#currentParent();
    try {
      const own = (this.#readAhead ??= new ReadAhead(this.session)).take(parent, load);
      const twin = own.isAhead ? undefined : own.twin;
      const isMet = twin?.root !== undefined && twin.root === this.#root;
      if (isMet && !twin.result) {
        parent.holdsCircle = true;
        return void (twin.waiting ??= []).push(assign);
      }
      const selection = twin?.isAhead || (isMet && !twin.runsAgain) ? twin : own;
      if (!selection.root) await this.#takeTurn(selection, parent);
      parent.holdsVolatile ||= selection.isVolatile;
      parent.holdsCircle ||= selection.holdsCircle;
      assign(selection.result!.objects);
    } catch (error) {
      throw inStatement(error, load.statement);
    } finally {
      this.#parent = parent;
    }
  }

  /** Lets go of what was read, since a cursor keeps this object alive. */
  end(): void {
    this.#caches?.abandon();
    this.#root = this.#parent = this.#caches = this.#readAhead = undefined;
  }

  #prepare(): Promise<unknown> | undefined {
    const preparing = this.session.prepare(this.call, true);
    return preparing ? preparing.then(() => this.#followWaitingWrite()) : this.#followWaitingWrite();
  }

  /** In a batch, the waiting write is only queued when its turn ends. */
  #followWaitingWrite(): Promise<unknown> | undefined {
    const { session, call } = this;
    this.#followsWrite = session.waitingWrites > 0 && !call.parent;
    if (!this.#followsWrite || call.executorType !== 'BATCH') return undefined;
    return session.connection.exclusively(call, async () => session.prepare(call, true));
  }

  #openCaches(): QueryCaches {
    return (this.#caches ??= new QueryCaches(this.session, this.call, this.#followsWrite));
  }

  /** The select of a cursor or a `selectKey` has no turn, so no nested select can lead back to it. */
  #currentParent(): Parent {
    const parent = (this.#parent ??= this.#root = new Parent(new Map()));
    if (parent instanceof Selection) parent.known ??= new Map([[parent.key, parent]]);
    return parent;
  }

  #takeTurn(selection: Selection, parent: Parent): Awaitable<SelectResult> {
    const wasAhead = selection.isAhead;
    selection.isAhead = false;
    selection.parent = parent;
    selection.root = this.#root ??= selection;
    selection.known!.set(selection.key, (this.#parent = selection));
    return wasAhead ? this.#answer(selection) : this.#select(selection);
  }

  /** Asks the caches, and then the database. */
  #select(selection: Selection): Awaitable<SelectResult> {
    const { boundSql } = selection;
    const { options, runtime } = this.session;
    const usesCaches = !options.isSingleUse || boundSql.statement.cache || runtime.caches.flushesByTable;
    const asking = usesCaches && !boundSql.writes && this.#openCaches().ask(selection);
    if (asking) return asking.then(() => this.#answer(selection));
    if (!usesCaches || !boundSql.writes) return this.#answer(selection);
    this.#caches?.noteTurn(selection);
    return this.#fetchWriting(selection);
  }

  #answer(selection: Selection): Awaitable<SelectResult> {
    this.#caches?.noteTurn(selection);
    if (selection.result) return selection.result;
    if (selection.finish) return this.#finish(selection, []);
    const others = this.#readAhead?.after(selection);
    return others?.length ? this.#finish(selection, others) : this.#fetch(selection);
  }

  async #fetchWriting(selection: Selection): Promise<SelectResult> {
    const { statement } = selection.boundSql;
    this.session.beforeWrite(this.call, statement);
    try {
      return await this.#fetch(selection);
    } finally {
      await this.session.afterWrite(statement);
    }
  }

  async #fetch(selection: Selection): Promise<SelectResult> {
    const { boundSql, bounds } = selection;
    const { statement, parameter } = boundSql;
    const { mappings, plugins } = this.session.runtime;
    try {
      mappings.results.checkBeforeSending(boundSql);
      const { resultSets, outputs } = await this.session.send(this.call, boundSql, this.#isOneOfMany);
      // A cancelled select may answer as if nothing had happened: SLEEP() returns 1.
      if (this.call.reason && !boundSql.writes) throw this.call.reason;
      const mapped = mappings.results.map(boundSql, resultSets, bounds, this);
      let objects = mapped instanceof Promise ? await mapped : mapped;
      discardRows(resultSets);
      if (outputs) mappings.results.assignOutputs(statement, boundSql.outputs, parameter, outputs);
      if (plugins.hasResultHooks) objects = await plugins.results(this.call, objects, boundSql);
      return selection.complete({ objects, outputs });
    } catch (error) {
      throw boundSql.addContextTo(error);
    }
  }

  /** Completes a select whose rows were fetched ahead, or are fetched now with those of `others`. */
  async #finish(selection: Selection, others: readonly Selection[]): Promise<SelectResult> {
    const { plugins } = this.session.runtime;
    // It waits in any case, so that a long chain of fetched selects does not fill the stack.
    await (others.length > 0 ? this.#fetchTogether(selection, others) : undefined);
    this.call.throwIfCancelled();
    const mapped = selection.finish!();
    let objects = mapped instanceof Promise ? await mapped : mapped;
    if (plugins.hasResultHooks) objects = await plugins.results(this.call, objects, selection.boundSql);
    return selection.complete({ objects, outputs: undefined });
  }

  async #fetchTogether(needed: Selection, others: readonly Selection[]): Promise<void> {
    const { session, call } = this;
    const caches = this.#openCaches();
    let current = needed;
    try {
      // One after another, since a blocking cache decides by the locks that are held whether it may wait.
      for (current of others) {
        const asking = caches.ask(current);
        if (asking) await asking;
      }
      const selections = [(current = needed), ...others.filter(({ result }) => !result)];
      const outcomes = await sendTogether(
        session,
        call,
        selections.map(({ boundSql }) => boundSql),
      );
      call.throwIfCancelled();
      for (const [index, { resultSets }] of outcomes.entries()) {
        this.#parent = current = selections[index]!;
        this.#readAhead!.noteRows(current.boundSql.statement, resultSets[0]?.rows.length ?? 0);
        current.finish = session.runtime.mappings.results.startMap(current.boundSql, resultSets, this);
      }
    } catch (error) {
      throw inStatement(error, current.boundSql.statement);
    } finally {
      this.#parent = needed;
    }
  }
}

/**
 * What waited for the answer is often in V8's old space by now, where even garbage keeps its rows alive until a full
 * collection. Letting go of them halves the time that collections take under large results.
 */
function discardRows(resultSets: readonly ResultSet[]): void {
  for (const { rows } of resultSets) if (rows.length > 1) (rows as Row[]).length = 0;
}
