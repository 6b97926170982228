import { createHash } from 'node:crypto';

/** SHA-256, as 43 characters that are safe in any store's keys. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}
