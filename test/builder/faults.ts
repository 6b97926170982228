import { MybatisError, StartUpError } from 'nestjs-mybatis/core';
import { expect } from 'vitest';
import { createFactory } from '../support/factory.js';

/** Every fault that stops start-up with these options; none if it succeeds. */
export async function faultsOf(options: Parameters<typeof createFactory>[0]): Promise<readonly MybatisError[]> {
  try {
    await createFactory(options);
    return [];
  } catch (error) {
    if (!(error instanceof MybatisError)) throw error;
    return error instanceof StartUpError ? error.faults : [error];
  }
}

/** Matches a fault by its code and a part of its message. */
export function fault(code: string, text: string) {
  return expect.objectContaining({ code, message: expect.stringContaining(text) });
}

/** SQL with each run of white space as one space. */
export function tidy({ sql }: { sql: string }): string {
  return sql.replace(/\s+/g, ' ').trim();
}
