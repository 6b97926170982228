import type { CheckReport } from 'nestjs-mybatis/testing';
import { expect } from 'vitest';
import { mybatis } from '../cli/run-command.js';
import { mapperFiles } from '../support/files.js';

export async function checkWith(...args: string[]): Promise<CheckReport> {
  const { code, stdout, stderr } = await mybatis(['check', '--format', 'json', ...args]);
  expect(code, stderr).toBeLessThan(2);
  return JSON.parse(stdout);
}

export function check(xml: string | string[], url?: string, ...args: string[]): Promise<CheckReport> {
  return checkWith(...(url ? ['--url', url] : []), ...args, ...mapperFiles(...[xml].flat()));
}

export const select = (sql: string, id = 's') => `<select id="${id}" resultType="map">${sql}</select>`;
export const update = (sql: string) => `<update id="s">${sql}</update>`;

/** The numbers of the lines that have `<!--!-->`, which marks where a finding is expected. */
export function markedLines(xml: string): number[] {
  return xml.split('\n').flatMap((line, index) => (line.includes('<!--!-->') ? index + 1 : []));
}
