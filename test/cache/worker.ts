// One of the processes of processes.test.ts. It answers each message, `[action, ...arguments]`, with one of its own.
import { SqlSessionFactory } from '../../lib/core.js';

class Author {
  id = 0;
  born = new Date(0);
  photo = Buffer.alloc(0);
  books = [];
}

class Book {
  id = 0;
  stock = 0;
  author = null;
}

const factory = await SqlSessionFactory.create({ ...JSON.parse(process.argv[2]!), typeAliases: { Author, Book } });
const reader = factory.openSession({ readOnly: true });

const actions: Record<string, (...args: any[]) => Promise<unknown>> = {
  async read() {
    const author = await factory.template.selectOne<any>('test.author');
    const [book] = author.books;
    return {
      classes: [author instanceof Author, book instanceof Book, book.author === author],
      born: author.born.toISOString(),
      photo: author.photo.toString('hex'),
      stock: book.stock,
      hits: factory.cacheStats().get('test')!.hits,
    };
  },
  write: (stock: number) => factory.template.update('test.setStock', stock),
  readSlowly: async () => (await reader.selectOne<any>('test.author')).books[0].stock,
  finishReading: () => reader.commit(),
  async close() {
    await reader.close();
    await factory.close();
    process.disconnect();
  },
};

process.on('message', async ([action, ...args]: [string, ...unknown[]]) => {
  const result = await actions[action]!(...args);
  if (process.connected) process.send!({ result });
});
process.send!({ result: 'ready' });
