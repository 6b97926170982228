import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export const MEGABYTE = 2 ** 20;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

export function liveBytes(): number {
  collectGarbage();
  collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** The memory that `count` calls leave behind, after as many others have filled whatever caches there are. */
export async function bytesKeptBy(count: number, call: (index: number) => unknown): Promise<number> {
  for (let index = 0; index < count; index++) await call(index);
  const before = liveBytes();
  for (let index = count; index < count * 2; index++) await call(index);
  return liveBytes() - before;
}
