import { type DynamicModule, type FactoryProvider, Module } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ConfigurationError } from '../../errors/configuration-error.js';
import type { SqlSessionFactory } from '../../factory/sql-session-factory.js';
import type { MapperClass } from '../../mapper/metadata.js';
import { type MapperSource, scanMappers } from '../../mapper/scan-mappers.js';
import type { Class } from '../../support/class.js';
import { methodsOf } from '../methods-of.js';
import { noDataSource, DEFAULT_NAME, getMapperToken, getSqlSessionFactoryToken } from '../tokens.js';

type Visibility = 'global' | 'local';

/** Each MappersModule provides one, which is how a data source finds its mappers in its own application. */
interface Registration {
  readonly name: string;
  readonly classes: readonly MapperClass[];
  readonly visibility: Visibility;
}

const REGISTRATION = Symbol('MapperRegistration');

/** Provides the mapper classes of one `forRoot` or `forFeature`. */
@Module({})
export class MappersModule {
  static scan(sources: readonly MapperSource[], name: string, visibility: Visibility): Promise<DynamicModule> {
    if (!Array.isArray(sources)) {
      const detail = 'MybatisModule takes its mappers as an array, such as [BookMapper].';
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    const scanned = scanMappers(sources).then((classes) => define({ name, classes, visibility }));
    // Nest awaits this only when the application starts, and reports a failure then.
    scanned.catch(() => {});
    return scanned;
  }
}

/** The classes that the application's modules have registered with a data source, or with any. */
export function registeredMappers(modules: ModulesContainer, name?: string): MapperClass[] {
  return registrationsIn(modules).flatMap((each) => (each.name === (name ?? each.name) ? each.classes : []));
}

function registrationsIn(modules: ModulesContainer): Registration[] {
  return [...modules.values()].flatMap(
    (module) => (module.providers.get(REGISTRATION)?.instance as Registration | undefined) ?? [],
  );
}

function define(registration: Registration): DynamicModule {
  const { name, classes, visibility } = registration;
  const providers = classes.map((mapper) => mapperProvider(mapper, registration));
  if (name !== DEFAULT_NAME) providers.push(...classes.map((mapper) => bareClassProvider(mapper, registration)));
  return {
    module: MappersModule,
    global: visibility === 'global',
    providers: [...providers, { provide: REGISTRATION, useValue: registration }],
    exports: providers,
  };
}

function mapperProvider(mapper: MapperClass, { name, classes }: Registration): FactoryProvider {
  const token = getSqlSessionFactoryToken(name);
  return {
    provide: getMapperToken(mapper, name),
    inject: [ModulesContainer, { token, optional: true }],
    useFactory(modules: ModulesContainer, factory: SqlSessionFactory | undefined) {
      if (factory) {
        // The factory has them already, unless this module is being loaded lazily.
        factory.engine.addMappers(classes);
        return factory.getMapper(mapper as Class);
      }
      // A factory that is provided and missing has failed to start, and Nest reports why.
      if ([...modules.values()].some((module) => module.providers.has(token))) return undefined;
      throw noDataSource(`MybatisModule.forFeature([${mapper.name}])`, name);
    },
  };
}

/**
 * Lets a named data source's mapper be injected by its class too. If several global modules export one token, Nest
 * picks any, so they must all provide the same: the default data source's mapper, or else one whose methods throw.
 */
function bareClassProvider(mapper: MapperClass, { name, visibility }: Registration): FactoryProvider {
  return {
    provide: mapper,
    inject: [ModulesContainer, getMapperToken(mapper, name), { token: getSqlSessionFactoryToken(), optional: true }],
    useFactory(modules: ModulesContainer, own: object, defaultFactory: SqlSessionFactory | undefined) {
      const owners = registrationsIn(modules)
        .filter((each) => each.visibility === 'global' && each.classes.includes(mapper))
        .map((each) => each.name);
      if (visibility === 'local' || owners.length === 1) return own;
      return owners.includes(DEFAULT_NAME) ? defaultFactory?.getMapper(mapper as Class) : ambiguous(mapper, owners);
    },
  };
}

/** Nest creates every provider, also an unused one, so this one throws only when a method is called. */
function ambiguous(mapper: MapperClass, names: readonly string[]): object {
  const refuse = (): never => {
    const detail = `${mapper.name} belongs to the data sources ${names.join(' and ')}. Say which one you mean:`;
    throw new ConfigurationError('NO_DATA_SOURCE', `${detail} @InjectMapper(${mapper.name}, '${names[0]}').`);
  };
  return Object.fromEntries(methodsOf(mapper.prototype as object).map(({ key }) => [key, refuse]));
}
