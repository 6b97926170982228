import { sourcesOf } from '../copy/class-shape.js';
import { digest } from '../digest.js';

/** A digest of the code of a class, of a function, or of an object's methods. Its layout doesn't count. */
export function codeDigest(owner: object): string {
  return digest(
    codeOf(owner)
      .join('')
      .replace(/[\s;]+/g, ''),
  );
}

function codeOf(owner: object): string[] {
  if (typeof owner === 'function') return owner.prototype ? sourcesOf(owner.prototype as object) : [String(owner)];
  const methods = Object.values(owner).filter((value) => typeof value === 'function');
  return [...sourcesOf(Reflect.getPrototypeOf(owner) ?? owner), ...methods.map(String)];
}
