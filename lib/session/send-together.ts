import type { Outcome } from '../driver/command.js';
import type { BoundSql } from './bound-sql.js';
import type { Call } from './call.js';
import type { Session } from './session.js';

/** Sends the selects of one call at once. It ends only after all of them, and throws the error that came first. */
export async function sendTogether(session: Session, call: Call, selects: readonly BoundSql[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  let failure: { readonly error: unknown; readonly index: number } | undefined;
  const send = async (boundSql: BoundSql, index: number): Promise<void> => {
    try {
      outcomes[index] = await session.send(call, boundSql, true);
    } catch (error) {
      // The statements after a failed one get its error, and may report it sooner.
      if (!failure || (error === failure.error && index < failure.index)) failure = { error, index };
    }
  };
  await Promise.all(selects.map(send));
  if (failure) throw selects[failure.index]!.addContextTo(failure.error);
  return outcomes;
}
