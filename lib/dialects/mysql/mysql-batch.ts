import type { Command, Outcome } from '../../driver/command.js';
import { readInserts, type InsertShape } from './insert-shape.js';
import { keyRows, type GivenKey, type KeyFinder } from './mysql-keys.js';
import { CHUNK_BYTES, type MysqlPipeline } from './mysql-pipeline.js';
import { AUTOCOMMIT_OFF } from './mysql-transaction.js';
import { piecesOf, withValues } from './mysql-values.js';
import { isPlain, type StatementRunner } from './statement-runner.js';
import { SEPARATOR } from './text-query.js';

/** JDBC's count for a statement that succeeded, when the server has only told the total. */
const SUCCESS_NO_INFO = -2;
const MAX_JOINED = 2000;

/** Sends writes that have the same SQL: many in each text, where the URL allows that. */
export async function runBatch(
  runner: StatementRunner,
  pipeline: MysqlPipeline | undefined,
  commands: readonly Command[],
): Promise<Outcome[]> {
  const { config } = runner.session;
  const unchanged = (): Promise<Outcome[]> => (pipeline ? pipelined(pipeline, commands) : oneByOne(runner, commands));
  const native = config.rewriteBatchedStatements && commands.length > 1 && runner.toNative(commands[0]!);
  if (!native || !isPlain(native) || native.isCompound) return unchanged();
  const { analysis, keys } = native.command;
  const [insert, another] = readInserts(analysis);
  // The rewriting might separate the two ends of a comment that the server runs.
  if (insert?.isRepeatable && !another && !/\/\*M?!/.test(native.sql)) {
    return (await asOneInsert(runner, commands, insert)) ?? unchanged();
  }
  const mayJoin = config.allowMultiQueries && !keys && !analysis.terms.some(({ text }) => text === 'RETURNING');
  return mayJoin && native.kind === 'write' ? asOneText(runner, commands) : unchanged();
}

async function pipelined(pipeline: MysqlPipeline, commands: readonly Command[]): Promise<Outcome[]> {
  const all: Outcome[] = [];
  while (all.length < commands.length) {
    const { outcomes, error } = await pipeline.run(commands.slice(all.length, all.length + MAX_JOINED), undefined);
    if (error) throw error;
    all.push(...outcomes);
  }
  return all;
}

async function oneByOne(runner: StatementRunner, commands: readonly Command[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const command of commands) outcomes.push(await runner.execute(runner.toNative(command)));
  return outcomes;
}

async function asOneText(runner: StatementRunner, commands: readonly Command[]): Promise<Outcome[]> {
  const { session } = runner;
  const native = runner.toNative(commands[0]!);
  const texts = commands.map(({ values }) => runner.textOf(native, values));
  const outcomes: Outcome[] = [];
  if (runner.transaction.needsAutocommitOff) await session.channel.control(AUTOCOMMIT_OFF);
  for (const chunk of chunksOf(texts, session.maxPacketBytes, 0)) {
    const { headers } = await session.channel.run(session.checkSize(chunk.join(SEPARATOR)));
    runner.transaction.afterWrite();
    for (const { affectedRows } of headers) outcomes.push({ resultSets: [], affectedRows });
  }
  return outcomes;
}

/** It sends nothing, and gives undefined, if the keys are wanted and would not be certain. */
async function asOneInsert(
  runner: StatementRunner,
  commands: readonly Command[],
  shape: InsertShape,
): Promise<Outcome[] | undefined> {
  const { session, keys } = runner;
  const { sql, placeholderOffsets, command } = runner.toNative(commands[0]!);
  const given = command.keys && (await givenKeysOf(keys, commands, shape));
  if (command.keys && !given) return undefined;

  const { rows, rowsStart, rowsEnd } = shape;
  const [head, tail] = [sql.slice(0, rowsStart), sql.slice(rowsEnd)];
  const offsets = placeholderOffsets.map((offset) => offset - rowsStart);
  const pieces = piecesOf({ sql: sql.slice(rowsStart, rowsEnd), placeholderOffsets: offsets });
  const texts = commands.map(({ values }) => withValues(pieces, values, session.quote, session.zone));
  const affectedRows = shape.maySkipRows || shape.replaces ? SUCCESS_NO_INFO : rows.length;

  const outcomes: Outcome[] = [];
  for (const chunk of chunksOf(texts, session.maxPacketBytes, Buffer.byteLength(head + tail))) {
    const text = session.checkSize(head + chunk.join(',') + tail);
    let found: bigint[] | string | undefined;
    if (given) {
      const { reply, step } = await keys.sendInsert(text, false);
      found = keys.assign(given.slice(outcomes.length, outcomes.length + chunk.length).flat(), reply.headers[0]!, step);
    } else await session.channel.run(text);
    runner.transaction.afterWrite();
    for (let at = 0; at < chunk.length * rows.length; at += rows.length) {
      const generatedKeys = Array.isArray(found) ? keyRows(found.slice(at, at + rows.length)) : found;
      outcomes.push({ resultSets: [], affectedRows, generatedKeys });
    }
  }
  return outcomes;
}

/** What each command's rows give for the key; undefined unless the keys can be told from one statement's answer. */
async function givenKeysOf(
  keys: KeyFinder,
  commands: readonly Command[],
  insert: InsertShape,
): Promise<GivenKey[][] | undefined> {
  const position = insert.maySkipRows || insert.hasOwnKeyStep ? undefined : await keys.positionOfKey(insert);
  if (position === undefined) return undefined;
  const given = commands.map(({ values }) => keys.givenKeys(insert, position, values));
  const all = given.flat();
  return all.every((key) => key === 'generate') || all.every((key) => typeof key === 'bigint') ? given : undefined;
}

function* chunksOf(texts: readonly string[], maxPacketBytes: number, fixedBytes: number): Generator<string[]> {
  const room = Math.min(CHUNK_BYTES, maxPacketBytes * 0.9) - fixedBytes;
  let start = 0;
  let bytes = 0;
  for (const [index, text] of texts.entries()) {
    const size = Buffer.byteLength(text) + 2;
    if (index > start && bytes + size > room) {
      yield texts.slice(start, index);
      [start, bytes] = [index, 0];
    }
    bytes += size;
  }
  yield texts.slice(start);
}
