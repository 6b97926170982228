/** The width of the history's column. */
const MAX_LENGTH = 50;

/** Whether a text is a version: numbers, with a dot or an underscore between each two. */
export function isVersion(text: string): boolean {
  return text.length <= MAX_LENGTH && /^\d+(?:[._]\d+)*$/.test(text);
}

/** A version as the history has it. Leading zeros stay. */
export function toVersion(given: string | number): string {
  return String(given).replaceAll('_', '.');
}

/** The same text for all versions that are equal, such as `1`, `01` and `1.0`. */
export function versionKey(version: string): string {
  return version.replaceAll(/(?<!\d)0+(?=\d)/g, '').replace(/(?:\.0)+$/, '');
}

/** Compares number by number, so `1.10` comes after `1.9`. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [versionKey(a).split('.'), versionKey(b).split('.')];
  const index = left.findIndex((part, at) => part !== right[at]);
  if (index < 0 || index >= right.length) return left.length - right.length;
  return left[index]!.length - right[index]!.length || (left[index]! < right[index]! ? -1 : 1);
}

/** Whether there are two versions, and the first is the higher one. */
export function isAbove(version: string | undefined, other: string | undefined): boolean {
  return version !== undefined && other !== undefined && compareVersions(version, other) > 0;
}

/** The highest of some versions. */
export function highestVersion(versions: readonly (string | undefined)[]): string | undefined {
  return versions.reduce(
    (highest, each) => (highest === undefined || isAbove(each, highest) ? each : highest),
    undefined,
  );
}
