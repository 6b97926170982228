import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { describeWithOwnServer, startServer } from '../support/servers.js';
import { failureOf } from './ledger.js';

const DURABLE = { mysql: ['--innodb-flush-log-at-trx-commit=1'], postgres: ['-c', 'synchronous_commit=on'] };

describe.each(['mysql', 'postgres'] as const)('%s', (kind) =>
  describeWithOwnServer(kind, 'a server that crashes under load', () => {
    it('loses no reported success, and the pool recovers by itself', { timeout: 90_000 }, async () => {
      const server = await startServer(kind, DURABLE[kind]);
      const { template, transactions } = await createFactory({
        dataSource: { url: server.url, pool: { max: 4 } },
        logger: recordingLogger(),
        xml: `<update id="create">create table half (id int, side int, primary key (id, side))</update>
            <insert id="add">insert into half values (#{id}, #{side})</insert>
            <select id="all" resultType="map">select id, count(*) as halves from half group by id order by id</select>`,
      });
      await template.update('create');
      const outcomes: (string | undefined)[] = [];
      let [successes, isLoaded] = [0, true];
      const load = async () => {
        while (isLoaded && outcomes.length < 50_000) {
          const id = outcomes.push('running') - 1;
          const work = () => Promise.all([1, 2].map((side) => template.insert('add', { id, side })));
          outcomes[id] = (await failureOf(transactions.run(work)))?.code;
          if (outcomes[id]) await sleep(20);
          else successes++;
        }
      };
      const fiftyMore = (from = successes) => vi.waitUntil(() => successes >= from + 50, { timeout: 30_000 });

      const workers = Array.from({ length: 8 }, load);
      await fiftyMore();
      await server.kill();
      await server.start();
      await fiftyMore();
      isLoaded = false;
      await Promise.all(workers);

      const rows = await template.selectList<{ id: number; halves: number }>('all');
      const isKnown = (id: number) => outcomes[id] !== 'OUTCOME_UNKNOWN';
      expect(rows.filter((row) => row.halves !== 2)).toEqual([]);
      expect(rows.map((row) => row.id).filter(isKnown)).toEqual([...outcomes.keys()].filter((id) => !outcomes[id]));
      expect(outcomes).toContain('CONNECTION_FAILED');
    });
  }),
);
