// Outlives its parent to end a throwaway server and remove its folder, whether the parent ended well, by Ctrl-C or by
// a crash. Each line of the input is the id of the server's current process, or 0 while none runs.
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';

const [folder, signal] = process.argv.slice(2);

let pid = 0;
for await (const line of createInterface({ input: process.stdin })) pid = Number(line);

try {
  if (pid > 0) process.kill(pid, signal);
} catch (error) {
  if (error.code !== 'ESRCH') throw error;
}
rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
