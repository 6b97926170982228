// Loads /core both ways where neither Nest nor libsql is installed.
async function tryOut({ SqlSessionFactory }) {
  const factory = await SqlSessionFactory.create({ mapperLocations: ['book.mapper.xml'] });
  const { values } = factory.render('book.find', { id: 7 });
  await factory.close();

  const onSqlite = SqlSessionFactory.create({ dataSource: 'sqlite::memory:' }).then((sqlite) => sqlite.connect());
  return { values, withoutLibsql: await onSqlite.catch((error) => error.message) };
}

async function main() {
  const results = [await tryOut(require('nestjs-mybatis/core')), await tryOut(await import('nestjs-mybatis/core'))];
  console.log(JSON.stringify(results));
}

void main();
