export const CONCURRENCY = 16;

export const range = (length, each = (index) => index) => Array.from({ length }, (_, index) => each(index));

export const percentile = (values, share) => Float64Array.from(values).sort()[Math.floor(values.length * share)];

export function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The machine's speed drifts by more than contenders differ, so each value is set against the base of the same turn. */
export const pairedRatio = (values, baseValues) => median(values.map((value, turn) => value / baseValues[turn]));

/** The microseconds that this process has spent, in user and kernel code, on all its threads. */
export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** The bytes that are still in use after a full collection. It needs `--expose-gc`. */
export function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Keeps `CONCURRENCY` operations under way, for a time or up to a count. Each gets the number of its lane. */
export async function underLoad(operation, { milliseconds = Infinity, count = Infinity }) {
  const latencies = [];
  const cpuBefore = cpuTime();
  const start = performance.now();

  async function lane(index) {
    for (let before = performance.now(); before < start + milliseconds && latencies.length < count;) {
      await operation(index);
      const after = performance.now();
      latencies.push(after - before);
      before = after;
    }
  }
  await Promise.all(range(CONCURRENCY, lane));

  return {
    cpu: (cpuTime() - cpuBefore) / latencies.length,
    perSecond: (latencies.length * 1000) / (performance.now() - start),
    p99: percentile(latencies, 0.99),
    count: latencies.length,
  };
}
