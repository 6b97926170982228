import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { PageWindow } from '../paging/page-window.js';
import type { NestedLoad } from '../results/nested-selects.js';
import type { Call } from './call.js';
import type { Cursor } from './cursor.js';
import { queryPage } from './page.js';
import type { StatementCall } from './plugins/plugin-chain.js';
import { Query } from './query.js';
import type { Session } from './session.js';
import { Update } from './update.js';

/** What a call asks for. It is plain data, which travels from a statement method to `execute`. */
export type Request =
  | (StatementCall & { readonly kind: 'query' | 'update' })
  | LazyRequest
  | (StatementCall & { readonly kind: 'page'; readonly window: PageWindow })
  | { readonly kind: 'openCursor' | 'readCursor'; readonly statement: MappedStatement; readonly cursor: Cursor }
  | { readonly kind: 'flush'; readonly statement: undefined };

/** Asks for the objects of one lazy property, or of several. For those, `statement` is that of the first. */
export type LazyRequest =
  | (NestedLoad & { readonly kind: 'lazyLoad' })
  | { readonly kind: 'lazyLoads'; readonly statement: MappedStatement; readonly loads: readonly NestedLoad[] };

/** Asks for the queued writes to be sent. */
export const FLUSH: Request = { kind: 'flush', statement: undefined };

/** Carries out a request in a session that has admitted its call, as MyBatis's `Executor` does. It never throws. */
export function execute(session: Session, call: Call, request: Request): Promise<unknown> {
  const { plugins, mappings } = session.runtime;
  try {
    switch (request.kind) {
      case 'query':
        if (!plugins.hasQueryHooks) return new Query(session, call).run(request);
        return plugins.query(call, request, mappings.model, (changed) => new Query(session, call).run(changed));
      case 'lazyLoad':
        return new Query(session, call).run(request, true);
      case 'lazyLoads':
        return new Query(session, call).runEach(request.loads);
      case 'update':
        if (!plugins.hasUpdateHooks) return new Update(session, call).run(request);
        return plugins.update(call, request, mappings.model, (changed) => new Update(session, call).run(changed));
      case 'page':
        return queryPage(session, call, request, request.window);
      case 'openCursor':
        return request.cursor.open(session, call);
      case 'readCursor':
        return request.cursor.read(call);
      case 'flush':
        return session.flush(call);
    }
  } catch (error) {
    return Promise.reject(error);
  }
}
