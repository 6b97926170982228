import { ScriptError } from '../errors/script-error.js';
import { questionMarks } from '../sql/remark.js';
import { Draft, UnreadValue } from './draft.js';
import type { ScriptContext } from './script-context.js';
import type { ParameterMapping, RenderedSql } from './script.js';
import { ValuePlaceholder } from './text/placeholder.js';

export type BareMarkBinder = (rendered: RenderedSql, draft: Draft) => RenderedSql;

/** Binds bare `?` marks to the parameters of a `<parameterMap>`. As in MyBatis, a `#{}` in the SQL turns that off. */
export function compileParameterMap(mappings: readonly ParameterMapping[], context: ScriptContext): BareMarkBinder {
  const placeholders = mappings.map((mapping) => new ValuePlaceholder(mapping, context));
  let last: Pick<RenderedSql, 'sql' | 'syntax' | 'marks'> | undefined;
  return (rendered, { scope }) => {
    if (rendered.marks.length > 0) return rendered;
    const { sql, syntax } = rendered;
    if (last?.sql !== sql || last.syntax !== syntax) {
      last = { sql, syntax, marks: questionMarks(sql, syntax).map(({ offset }) => offset) };
    }
    const { marks } = last;
    if (marks.length !== mappings.length) {
      const detail = `The SQL has ${marks.length} ? mark(s), and its parameterMap has ${mappings.length} parameter(s).`;
      throw new ScriptError('PARAMETER_COUNT', detail, { location: mappings[0]?.location });
    }
    const draft = new Draft(scope, syntax);
    for (const placeholder of placeholders) placeholder.bind(draft);
    for (const value of draft.values) if (value instanceof UnreadValue) throw value.error;
    return { ...rendered, marks, values: draft.values, parameters: draft.parameters };
  };
}
