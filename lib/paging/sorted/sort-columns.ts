import { isName, type Term, unquote } from '../../sql/terms.js';
import type { DerivedStatements } from '../derived-statements.js';
import { columnOriginsOf } from '../joined/joined-rows.js';
import { columnOf, isStar, quoteLabel } from '../sql/columns.js';

/** A column of a select's result. */
export interface SortColumn {
  readonly label: string;
  /** How the select's own ORDER BY can name it and no other column. That may take its ordinal. */
  readonly sql: string;
}

/** The columns of a select. The server is asked only where the select list does not show them. */
export async function sortColumnsOf(statements: DerivedStatements): Promise<SortColumn[]> {
  const { select, dialect } = statements.paged;
  const { plain, items } = select.parsed;
  const written = items.map(labelTermOf);
  const readsOneTable = items.length === 1 && plain?.from.every(({ text }) => text !== ',' && text !== 'JOIN');
  // The columns of one table go by their names, so a list that is a minute old will do.
  const columns = written.includes(undefined)
    ? await statements.columns((each) => each.empty(), readsOneTable)
    : undefined;
  const labels = columns?.map(({ label }) => label) ?? written.map((term) => unquote(select.text([term!]).sql));
  const origins = plain && columns && (await columnOriginsOf(statements, plain, columns));
  const lowered = labels.map((label) => label.toLowerCase());

  const nameAt = (position: number): string | undefined => {
    const isUnique = lowered.indexOf(lowered[position]!) === lowered.lastIndexOf(lowered[position]!);
    const { item, reference } = origins?.[position] ?? { item: position, reference: undefined };
    if (item === undefined)
      return isUnique || reference !== quoteLabel(labels[position]!, dialect) ? reference : undefined;
    const column = columnOf(items[item]!);
    if (column.length > 1 && isName(column[0]) && !/^\d/.test(column[0]!.text)) return select.text(column).sql;
    return isUnique && written[item] ? select.text([written[item]]).sql : undefined;
  };
  return labels.map((label, position) => ({ label, sql: (plain && nameAt(position)) ?? String(position + 1) }));
}

/** The term that gives an item of a select list its label, where that is sure. */
function labelTermOf(item: readonly Term[]): Term | undefined {
  const last = item.at(-1);
  if (isStar(item) || !isName(last) || /^\d/.test(last!.text)) return undefined;
  return item.at(-2)?.text === 'AS' || columnOf(item).length > 0 ? last : undefined;
}
