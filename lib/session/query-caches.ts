import { SessionError } from '../errors/session-error.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { Call } from './call.js';
import type { Parent, Selection } from './selection.js';
import type { Session } from './session.js';

/** What one query reads from the session cache and the namespace caches, and what it gives them when it is done. */
export class QueryCaches {
  /** The selects that the caches could not answer, in the order of their turns. */
  #misses: Selection[] | undefined;
  /** The misses of namespace caches. In a `blocking` one, others wait for them. */
  #awaited: Set<Selection> | undefined;
  #hasNamespaceMiss = false;
  /** False once the objects may be wrong for other sessions. */
  #isShareable = true;
  readonly #version: number;

  constructor(
    private readonly session: Session,
    private readonly call: Call,
    /** The query was called after a write that is still waiting, and that may outdate any cached result. */
    private readonly followsWrite: boolean,
  ) {
    this.#version = session.cacheVersion;
  }

  /** Whether the session cache will answer for what the query publishes. */
  get keepsResults(): boolean {
    return this.session.cache !== undefined && !this.followsWrite;
  }

  /** Completes the select if a cache has its result. This may happen before its turn. */
  ask(selection: Selection): Promise<void> | void {
    const { cache } = selection.boundSql.statement;
    return cache ? this.#askNamespace(selection, cache) : this.#askSession(selection);
  }

  /** Call it when the turn of a select has come, after `ask`. */
  noteTurn(selection: Selection): void {
    const { lookup, boundSql } = selection;
    if (lookup?.namespaceCache) this.#hasNamespaceMiss = true;
    if (lookup && (lookup.namespaceCache || !lookup.isSessionHit)) (this.#misses ??= []).push(selection);
    // These objects have been with a caller, who may have changed them.
    if (lookup?.isSessionHit) this.#isShareable = false;
    if (this.#hasNamespaceMiss && !selection.result) {
      this.#isShareable &&= this.session.runtime.caches.tracksTablesOf(boundSql.statement, boundSql.rendered.analysis);
    }
  }

  /** Only once `root` is done are circular references complete, and only then may concurrent calls see the objects. */
  publish(root: Parent): void {
    const session = this.session;
    const misses = this.#misses;
    const wasShareable = this.#isShareable;
    this.#misses = undefined;
    this.#hasNamespaceMiss = false;
    this.#isShareable = true;
    if (!misses) return;
    const { isReplica, isolation } = session.connection;
    const isShareable = wasShareable && !isReplica && isolation !== 'READ_UNCOMMITTED';
    const isCurrent = session.cacheVersion === this.#version;
    for (const selection of misses) {
      const { key, namespaceCache, since } = selection.lookup!;
      const result = selection.result!;
      // Through a circle, it may hold any object of the query.
      const isKept = isCurrent && !selection.holdsVolatile && !(selection.holdsCircle && root.isVolatile);
      if (isKept) session.cache?.put(key, result);
      if (!namespaceCache) continue;
      this.#awaited?.delete(selection);
      if (isShareable && isKept) session.buffer.put(namespaceCache, key, result.objects, since);
      else session.buffer.abandon(namespaceCache, key);
    }
  }

  /** Gives up the misses that were not published. */
  abandon(): void {
    if (!this.#awaited) return;
    for (const { lookup } of this.#awaited) this.session.buffer.abandon(lookup!.namespaceCache!, lookup!.key);
  }

  async #askNamespace(selection: Selection, cache: CacheDefinition): Promise<void> {
    const { statement, outputs } = selection.boundSql;
    const session = this.session;
    const flushing = session.flushNamespaceCache(statement);
    if (flushing) await flushing;
    if (this.followsWrite) return;
    const { key } = selection;
    if (!statement.useCache || key === undefined || selection.isVolatile) return this.#askSession(selection);
    if (outputs.length > 0) {
      const detail = 'The namespace cache can\'t hold OUT parameters. Set useCache="false" on this statement.';
      throw new SessionError('UNSUPPORTED_OUT_PARAMETERS', detail);
    }
    session.connection.transaction?.throwIfFailed();
    const objects = await session.buffer.get(cache, key, session.options.lazyLoader);
    if (objects) return void selection.complete({ objects, outputs: undefined });
    (this.#awaited ??= new Set()).add(selection);
    this.#askSession(selection, cache);
  }

  /** `namespaceCache` is the one that has been asked in vain. */
  #askSession(selection: Selection, namespaceCache?: CacheDefinition): void {
    const session = this.session;
    const { boundSql } = selection;
    if (!namespaceCache && (!this.keepsResults || selection.isVolatile)) return;
    const { key } = selection;
    if (key === undefined) return;
    const hit = session.cache?.get(key);
    selection.lookup = { key, namespaceCache, isSessionHit: !!hit, since: session.connection.snapshotTime() };
    if (!hit) return;
    this.call.throwIfCancelled();
    session.connection.transaction?.throwIfFailed();
    const { results } = session.runtime.mappings;
    if (hit.outputs) results.assignOutputs(boundSql.statement, boundSql.outputs, boundSql.parameter, hit.outputs);
    selection.complete(hit);
  }
}
