import type { ModulesContainer } from '@nestjs/core';
import { Diagnostics } from '../../errors/diagnostics.js';
import { isMapperClass, type MapperClass } from '../../mapper/metadata.js';
import type { Runtime } from '../../session/runtime.js';
import { LOG_CONTEXT } from '../../support/logger.js';

/** Reports the mapper classes that Nest itself would instantiate, which gives objects with no database. */
export function reportMappersAsProviders(
  modules: ModulesContainer,
  isOwn: (mapper: MapperClass) => boolean,
  { traps, logger }: Runtime,
): void {
  const diagnostics = new Diagnostics();
  for (const module of modules.values()) {
    for (const { metatype: mapper } of module.providers.values()) {
      if (!isMapperClass(mapper) || !isOwn(mapper)) continue;
      const { name } = module.metatype;
      const detail =
        `${mapper.name} is listed under "providers", so Nest makes an object that has no database. Remove it from ` +
        `"providers" and "exports", and add MybatisModule.forFeature([${mapper.name}]) to the "imports" of ${name}.`;
      const place = { location: { file: name }, subject: `${name} ${mapper.name}` };
      traps.reportAtStartUp('MAPPER_AS_PROVIDER', detail, place, diagnostics);
    }
  }
  diagnostics.throwFaults();
  for (const warning of diagnostics.warnings) logger.warn(warning.message, LOG_CONTEXT);
}
