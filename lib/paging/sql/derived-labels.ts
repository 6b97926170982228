import type { Column } from '../../types/result-set.js';

const SURELY_VALID = /^[\w$\u4e00-\u9fff]{1,64}$/;
const SURELY_DISTINCT_FROM_OURS = /^(?!mybatis_)/i;

/** Whether a server that checks the labels of a derived table takes these as they are. */
export function suitDerivedTable(columns: readonly Column[]): boolean {
  const labels = new Set(columns.map(({ label }) => label.toLowerCase()));
  const isSuitable = (label: string): boolean => SURELY_VALID.test(label) && SURELY_DISTINCT_FROM_OURS.test(label);
  return labels.size === columns.length && [...labels].every(isSuitable);
}

/** A name of ours for the column at a position. */
export function columnName(position: number): string {
  return `mybatis_c${position}`;
}
