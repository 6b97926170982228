import type { ProjectFile } from './scan.js';

/** Whether one of Spring's locations, such as `classpath*:mapper/**` or `/WEB-INF/a.xml`, names the file. */
export function isAt(location: string, { resource }: ProjectFile): boolean {
  const pattern = location.trim().replace(/^(?:classpath\*?:|file:)?(?:\.?\/)*/, '');
  const source = pattern
    .replace(/[.+^$()|[\]\\{}]/g, '\\$&')
    // A placeholder that has no value may stand for any folder.
    .replace(/\\\$\\\{[^}]*\}|\*\*\/|\*+|\?/g, (mark) =>
      mark === '**/' ? '(?:.*/)?' : mark === '?' ? '[^/]' : mark === '**' && pattern.endsWith('/**') ? '.*' : '[^/]*',
    );
  return new RegExp(`^${source}$`).test(resource);
}

/** Whether a class is in one of these packages or below it. A package may hold wildcards, as `com.**.domain` does. */
export function isInPackages(className: string, packages: readonly string[]): boolean {
  return packages.some((name) => {
    const parts = name.split('.').map((part) => {
      const escaped = part.replace(/[^\p{L}\p{N}_*]/gu, '\\$&');
      return part === '**' ? '(?:[^.]+\\.)*' : `${escaped.replace(/\*+/g, '[^.]*')}\\.`;
    });
    return new RegExp(`^${parts.join('')}`).test(className);
  });
}
