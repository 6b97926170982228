import { fork } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { expect, it } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { createDatabase } from '../support/databases.js';
import { mapperFiles, temporaryFolder } from '../support/files.js';
import { describeWithServer, serverUrl } from '../support/servers.js';

const MAPPER = `
  <cache/>
  <resultMap id="author" type="Author">
    <id property="id" column="id"/><result property="born" column="born"/><result property="photo" column="photo"/>
    <collection property="books" resultMap="book"/>
  </resultMap>
  <resultMap id="book" type="Book">
    <id property="id" column="book_id"/><result property="stock" column="stock"/>
    <association property="author" resultMap="author"/>
  </resultMap>
  <select id="author" resultMap="author">select * from catalog</select>
  <update id="setStock">update catalog set stock = #{stock}</update>`;

/** Node can't run the sources, so the worker and the library become one file. */
async function bundleWorker() {
  const outDir = temporaryFolder();
  const ssr = join(import.meta.dirname, 'worker.ts');
  const rolldownOptions = { output: { entryFileNames: 'worker.mjs', chunkFileNames: '[name].mjs' } };
  await build({ configFile: false, logLevel: 'error', build: { ssr, outDir, target: 'node20', rolldownOptions } });
  symlinkSync(join(import.meta.dirname, '../../node_modules'), join(outDir, 'node_modules'), 'junction');
  return join(outDir, 'worker.mjs');
}

async function startWorker(file: string, options: object) {
  const child = fork(file, [JSON.stringify(options)], { execArgv: [] });
  const exit = once(child, 'exit');
  const answer = () => Promise.race([once(child, 'message').then(([{ result }]) => result), exit]);
  cleanUp(() => child.kill());
  expect(await answer()).toBe('ready');
  return (...message: unknown[]) => {
    child.send(message);
    return answer();
  };
}

describeWithServer('redis', 'two processes with one cacheStore', () => {
  it('share entries and flushes, and end when their factories close', async () => {
    const db = await createDatabase('sqlite');
    await db.run(
      'create table catalog (id int, born datetime, photo blob, book_id int, stock int)',
      "insert into catalog values (1, '1975-12-16 10:00:00', x'00ff', 7, 10)",
    );
    const cacheStore = `${await serverUrl('redis')}?timeoutMs=5000`;
    const options = { dataSource: db.url, mapperLocations: mapperFiles(MAPPER), cacheStore };
    const worker = await bundleWorker();
    const [a, b] = await Promise.all([startWorker(worker, options), startWorker(worker, options)]);

    const author = { classes: [true, true, true], born: '1975-12-16T10:00:00.000Z', photo: '00ff', stock: 10 };
    expect(await a('read')).toEqual({ ...author, hits: 0 });
    expect(await b('read')).toEqual({ ...author, hits: 1 });

    await a('write', 11);
    expect(await b('readSlowly')).toBe(11);
    await a('write', 12);
    await b('finishReading');
    expect(await a('read')).toMatchObject({ stock: 12, hits: 0 });
    expect(await b('read')).toMatchObject({ stock: 12, hits: 2 });

    for (const ask of [a, b]) expect(await ask('close')).toEqual([0, null]);
  });
});
