import { afterAll, vi } from 'vitest';
import { cleanUpAfterSuite } from './clean-up.js';

// The next file runs in the same process.
afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals();
});

cleanUpAfterSuite();
