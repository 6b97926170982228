// The rows of the database as functions of their ids, which both fill it and say what a select must return.
import { range } from './measure.mjs';

export const AUTHORS = 500;
export const BOOKS_PER_AUTHOR = 20;
export const BOOKS = AUTHORS * BOOKS_PER_AUTHOR;
export const ACCOUNTS = 10_000;

const GENRES = ['novel', 'poetry', 'travel', 'history', 'science'];
const HOUR = 3_600_000;

export const author = (id) => ({ id, name: `Author ${id}` });

export const book = (id) => ({
  id,
  authorId: Math.ceil(id / BOOKS_PER_AUTHOR),
  title: `The collected works, volume ${id}`,
  isbn: String(9_780_000_000_000 + id),
  genre: GENRES[id % GENRES.length],
  price: `${5 + (id % 40)}.95`,
  stock: 1 + (id % 90),
  rating: 1 + (id % 16) / 4,
  publishedAt: new Date(Date.UTC(2000, 0, 1) + id * 7 * HOUR),
  summary: id % 4 === 0 ? null : `What happens in volume ${id}, in a sentence or so.`,
});

export const reviews = (count) =>
  range(count, (index) => ({
    bookId: 1 + (index % BOOKS),
    stars: 1 + (index % 5),
    reader: `reader${index}@example.com`,
    body: index % 10 === 0 ? `It's the best of ${index}.` : `A fine book, number ${index} on my shelf.`,
    writtenAt: new Date(Date.UTC(2020, 0, 1) + index * HOUR),
  }));
