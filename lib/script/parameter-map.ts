import { ScriptError } from '../errors/script-error.js';
import { questionMarks } from '../sql/remark.js';
import type { AssembledSql } from './assemble.js';
import { Draft, UnreadValue } from './draft.js';
import type { ScriptContext } from './script-context.js';
import type { ParameterMapping } from './script.js';
import { bindingOf } from './text/placeholder.js';

type Finish = (assembled: AssembledSql, draft: Draft) => AssembledSql;

/** Binds bare `?` marks to the parameters of a `<parameterMap>`. As in MyBatis, a `#{}` in the SQL turns that off. */
export function compileParameterMap(mappings: readonly ParameterMapping[], context: ScriptContext): Finish {
  const bindings = mappings.map((mapping) => bindingOf(mapping, context));
  let last: Pick<AssembledSql, 'sql' | 'syntax' | 'marks'> | undefined;
  return (assembled, { scope }) => {
    if (assembled.marks.length > 0) return assembled;
    const { sql, syntax } = assembled;
    if (last?.sql !== sql || last.syntax !== syntax) {
      last = { sql, syntax, marks: questionMarks(sql, syntax).map(({ offset }) => offset) };
    }
    const { marks } = last;
    if (marks.length !== mappings.length) {
      const detail = `The SQL has ${marks.length} ? mark(s), and its parameterMap has ${mappings.length} parameter(s).`;
      throw new ScriptError('PARAMETER_COUNT', detail, { location: mappings[0]?.location });
    }
    const draft = new Draft(scope, syntax);
    for (const bind of bindings) bind(draft);
    for (const value of draft.values) if (value instanceof UnreadValue) throw value.error;
    return { ...assembled, marks, values: draft.values, parameters: draft.parameters };
  };
}
