import { afterAll, beforeAll, onTestFinished } from 'vitest';

type Step = () => unknown;

const suites: Step[][] = [];

/**
 * Runs `step` when the current test ends. From a `beforeAll`, it runs when the enclosing `describeDatabases` suite
 * ends, or else the file. The last step given runs first. Every helper in this folder cleans up this way.
 */
export function cleanUp(step: Step): void {
  try {
    onTestFinished(async () => {
      await step();
    });
  } catch {
    suites.at(-1)!.push(step);
  }
}

/** Makes the suite that is being declared the owner of what its `beforeAll` hooks make. */
export function cleanUpAfterSuite(): void {
  beforeAll(() => void suites.push([]));
  afterAll(async () => {
    const errors: unknown[] = [];
    for (const step of suites.pop()!.reverse()) {
      try {
        await step();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  });
}
