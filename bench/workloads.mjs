// What each contender does. `input(n)` gives the argument of its n-th call; `check` makes a call and checks the outcome.
// `warmUp` counts the calls of a round, so that a slow contender is not measured before V8 has optimised.
import assert from 'node:assert/strict';
import { ACCOUNTS, author, AUTHORS, book, BOOKS, BOOKS_PER_AUTHOR, reviews } from './support/data.mjs';
import { range } from './support/measure.mjs';

const REVIEWS = reviews(1000);

/** Every filter lets the 20 books through, and the bits of `n` choose which are given. */
function searchFilter(n) {
  const first = 1 + ((n * 37) % (BOOKS - 100));
  return {
    title: n & 1 ? 'The collected%' : null,
    minPrice: n & 2 ? 5 : null,
    maxPrice: n & 4 ? 50 : null,
    minStock: n & 8 ? 1 : null,
    minRating: n & 16 ? 0.5 : null,
    ids: range(20, (index) => first + index * 3),
  };
}

function authorWithBooks(authorId) {
  const books = range(BOOKS_PER_AUTHOR, (index) => {
    const { id, title, price, stock } = book((authorId - 1) * BOOKS_PER_AUTHOR + index + 1);
    return { id, title, price, stock };
  });
  return { ...author(authorId), books };
}

/** The copy drops the classes that some contenders give their rows, and the properties that they give their lists. */
const plain = (result) => structuredClone(Array.isArray(result) ? [...result] : result);
const returns = (expected) => async (call, input) => assert.deepEqual(plain(await call(input)), expected(input));

async function checkSearch(search, filter) {
  const matches = ({ title, minPrice, maxPrice, minStock, minRating }, found) =>
    found.title.startsWith(title?.slice(0, -1) ?? '') &&
    Number(found.price) >= (minPrice ?? 0) &&
    Number(found.price) <= (maxPrice ?? Infinity) &&
    found.stock >= (minStock ?? 0) &&
    found.rating >= (minRating ?? 0);
  const check = returns((given) => given.ids.map(book).filter((found) => matches(given, found)));
  const stricter = [{}, { title: 'No such%' }, { minPrice: 25 }, { maxPrice: 25 }, { minStock: 45 }, { minRating: 3 }];
  for (const change of stricter) await check(search, { ...filter, ...change });
}

async function checkTransfer(transfer, input, database) {
  const { fromId, toId, amount } = input;
  const balances = () => database.query(`select balance from account where id in (${fromId}, ${toId}) order by id`);
  const [from, to] = await balances();
  const expected = [{ balance: from.balance - amount }, { balance: to.balance + amount }];
  await database.forgetWrites();

  await transfer(input);
  // The insert fails, so the update before it must be undone.
  await assert.rejects(transfer({ fromId, toId: 2 ** 40, amount }));

  assert.deepEqual(await balances(), expected);
  assert.deepEqual(await database.query('select from_id as "fromId", to_id as "toId", amount from transfer'), [input]);
}

async function checkInsert(insert, rows, database) {
  await database.forgetWrites();
  await insert(rows);
  const sql = 'select book_id as "bookId", stars, reader, body, written_at as "writtenAt" from review order by id';
  assert.deepEqual(await database.query(sql), rows);
}

export const WORKLOADS = {
  key: {
    title: 'One row by key',
    warmUp: 5000,
    input: (n) => 1 + ((n * 37) % BOOKS),
    check: returns(book),
  },
  search: {
    title: 'Search, 20 rows',
    warmUp: 1500,
    input: searchFilter,
    check: checkSearch,
  },
  rows: {
    title: '1,000 rows',
    warmUp: 64,
    input: (n) => ({ first: 1 + (n % 10) * 1000, last: (1 + (n % 10)) * 1000 }),
    check: returns(({ first }) => range(1000, (index) => book(first + index))),
  },
  join: {
    title: 'Join, 50 × 20',
    warmUp: 64,
    input: (n) => ({ first: 1 + ((n * 50) % AUTHORS), last: 50 + ((n * 50) % AUTHORS) }),
    check: returns(({ first }) => range(50, (index) => authorWithBooks(first + index))),
  },
  transaction: {
    title: 'Transaction',
    warmUp: 2000,
    input: (n) => ({ fromId: 1 + ((n * 2) % ACCOUNTS), toId: 2 + ((n * 2) % ACCOUNTS), amount: 1 + (n % 9) }),
    check: checkTransfer,
    writes: true,
  },
  insert: {
    title: 'Insert of 1,000 rows',
    warmUp: 16,
    input: () => REVIEWS,
    check: checkInsert,
    writes: true,
  },
};

/** Gives the inputs in turn. They are made beforehand, so that making them is not measured. */
export function inputsOf(workload) {
  const inputs = range(1024, WORKLOADS[workload].input);
  let next = 0;
  return () => inputs[next++ % inputs.length];
}
