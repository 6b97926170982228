import type { ModulesContainer } from '@nestjs/core';
import { Diagnostics } from '../../errors/diagnostics.js';
import { didYouMean } from '../../support/did-you-mean.js';
import { noDataSource } from '../find-provider.js';
import { declarationsOf } from './transactional-metadata.js';

/** Finds each `@Transactional` that names no data source of the application, before anything calls it. */
export function checkDataSourceNames(modules: ModulesContainer, names: readonly string[]): void {
  const diagnostics = new Diagnostics();
  for (const module of modules.values()) {
    for (const { instance, metatype } of [...module.providers.values(), ...module.controllers.values()]) {
      const target: unknown = instance ?? metatype?.prototype;
      if (typeof target !== 'object' || target === null) continue;
      for (const { name, title } of declarationsOf(target)) {
        if (!names.includes(name)) diagnostics.fault(noDataSource(title, name, didYouMean(name, names)));
      }
    }
  }
  diagnostics.throwFaults();
}
