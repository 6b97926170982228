import type { Cache } from 'nestjs-mybatis/core';

/** A cache as a user would write one for a remote store. */
export class MapCache implements Cache {
  readonly entries = new Map<string, string>();

  async getObject(key: string) {
    return this.entries.get(key) ?? null;
  }

  async putObject(key: string, value: string) {
    this.entries.set(key, value);
  }

  async clear() {
    this.entries.clear();
  }
}
