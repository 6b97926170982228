import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mapped, Mapper, SelectOne } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { temporaryFolder } from '../support/files.js';
import { recordingLogger } from '../support/logger.js';

@Mapper('live')
class LiveMapper {
  @SelectOne()
  value(): Promise<number> {
    return mapped();
  }
}

const mapper = (namespace: string, sql: string) =>
  `<mapper namespace="${namespace}"><cache/><select id="value" resultType="int">${sql}</select></mapper>`;

it('reloads a saved mapper file, and keeps the last good version of a broken one', async () => {
  const folder = temporaryFolder();
  const file = join(folder, 'live.xml');
  writeFileSync(file, mapper('live', 'select 1'));
  const logger = recordingLogger();
  const options = { dataSource: 'sqlite::memory:', mapperLocations: [join(folder, '*.xml')], mappers: [LiveMapper] };
  const factory = await createFactory({ ...options, logger, reloadMappers: true });
  const unwatched = await createFactory(options);
  const live = factory.getMapper(LiveMapper);
  expect(await live.value()).toBe(1);

  writeFileSync(file, mapper('live', 'select 2'));
  await expect.poll(() => live.value()).toBe(2);

  writeFileSync(file, mapper('live', 'select <if>3'));
  await expect.poll(() => logger.lines.error).toEqual([expect.stringMatching(/last good version[^]*live\.xml:1/)]);
  expect(await live.value()).toBe(2);

  // As editors save: to another name, which then replaces the file.
  writeFileSync(`${file}.tmp`, mapper('live', 'select 4'));
  renameSync(`${file}.tmp`, file);
  await expect.poll(() => live.value()).toBe(4);

  writeFileSync(join(folder, 'added.xml'), mapper('added', 'select 5'));
  await expect.poll(() => factory.template.selectOne('added.value')).toBe(5);
  expect(await unwatched.getMapper(LiveMapper).value()).toBe(1);
});
