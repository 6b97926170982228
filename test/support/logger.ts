/** A logger that keeps its lines by level: `expect(logger.lines.warn).toEqual([...])`. */
export function recordingLogger() {
  const lines = { error: [], warn: [], log: [], debug: [], verbose: [] } as Record<Level, string[]>;
  const record = (level: Level) => (message: unknown) => void lines[level].push(String(message));
  return {
    lines,
    error: record('error'),
    warn: record('warn'),
    log: record('log'),
    debug: record('debug'),
    verbose: record('verbose'),
  };
}

type Level = 'error' | 'warn' | 'log' | 'debug' | 'verbose';
