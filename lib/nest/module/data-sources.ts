import { Injectable } from '@nestjs/common';
import { ConfigurationError } from '../../errors/configuration-error.js';
import type { SqlSessionFactory } from '../../factory/sql-session-factory.js';

/** The factories of one application. They start together, and close together. */
@Injectable()
export class DataSources {
  readonly #factories = new Map<string, Promise<SqlSessionFactory>>();
  /** Those that have started. */
  readonly opened = new Set<SqlSessionFactory>();
  #failure: { readonly error: unknown } | undefined;

  get names(): string[] {
    return [...this.#factories.keys()];
  }

  /** Nest calls no shutdown hook when a provider fails, so a data source that fails closes the others. */
  async add(name: string, open: () => Promise<SqlSessionFactory>): Promise<SqlSessionFactory> {
    try {
      if (this.#failure) throw this.#failure.error;
      if (this.#factories.has(name)) {
        const detail = `Two data sources have the name "${name}". Import MybatisModule.forRoot() once for each, with a "name" of its own; other modules import forFeature().`;
        throw new ConfigurationError('INVALID_OPTION', detail);
      }
      const opening = open();
      this.#factories.set(name, opening);
      const factory = await opening;
      this.opened.add(factory);
      return factory;
    } catch (error) {
      this.#failure ??= { error };
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    // Whoever added a factory that failed to open has its error.
    const closing = [...this.#factories.values()].map((opening) =>
      opening.then(
        (factory) => factory.close(),
        () => {},
      ),
    );
    await Promise.all(closing);
  }
}
