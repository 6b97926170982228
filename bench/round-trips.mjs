// The calls whose waits for the server are counted. A contender gives `nested(ids)`, and `inTransaction(work)`, whose
// work gets `key(id)` and `add(id, amount)`. It may give `inBatch(work)` too.
import assert from 'node:assert/strict';
import { author, book, BOOKS_PER_AUTHOR } from './support/data.mjs';
import { range } from './support/measure.mjs';

/** Each has another author. */
const BOOK_IDS = range(50, (index) => (index + 1) * BOOKS_PER_AUTHOR);
const ids = (count) => range(count, (index) => index + 1);

const gives = (expected) => async (call) => assert.deepEqual(structuredClone(await call()), expected);

const adds = (total) => async (call, database) => {
  const sum = async () => Number((await database.query('select sum(balance) as total from account'))[0].total);
  const before = await sum();
  await call();
  assert.equal(await sum(), before + total);
};

export const ROUND_TRIPS = {
  nested: {
    title: '50 parents, two levels of nested selects',
    run: (contender) => contender.nested(BOOK_IDS),
    check: gives(
      BOOK_IDS.map(book).map(({ id, title, authorId }) => ({
        id,
        title,
        author: { ...author(authorId), account: { id: authorId } },
      })),
    ),
  },
  select: {
    title: 'A transaction with one select',
    run: (contender) => contender.inTransaction(({ key }) => key(1)),
    check: gives(book(1)),
  },
  writes: {
    title: 'A transaction with three writes',
    run: (contender) =>
      contender.inTransaction(async ({ add }) => {
        for (const id of ids(3)) await add(id, 1);
      }),
    check: adds(3),
  },
  all: {
    title: '`Promise.all` of ten selects in a transaction',
    run: (contender) => contender.inTransaction(({ key }) => Promise.all(ids(10).map((id) => key(id)))),
    check: gives(ids(10).map(book)),
  },
  batch: {
    title: 'A batch of 100 updates',
    run: ({ inTransaction, inBatch = inTransaction }) =>
      inBatch(({ add }) => Promise.all(ids(100).map((id) => add(id, 1)))),
    check: adds(100),
  },
};
