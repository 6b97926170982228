import type { ScriptRules } from '../../sql/split-script.js';
import type { Term } from '../../sql/terms.js';

const STORED_PROGRAM =
  /^(?:CREATE|ALTER) (?:OR REPLACE )?(?:DEFINER = (?:(?!VIEW |SQL ).)+? )?(?:AGGREGATE )?(?:PROCEDURE|FUNCTION|TRIGGER|EVENT|PACKAGE) /;
/** MariaDB also runs a block outside a stored program. */
const BARE_BLOCK = /^(?:BEGIN (?!WORK )\S|(?:IF|CASE|LOOP|WHILE|REPEAT|FOR|DECLARE) )/;
const FLOW_CONTROL = /^(?:IF|CASE|LOOP|WHILE|REPEAT|FOR)$/;
/** A statement of a body starts after one of these. The last ones end the header of a stored program. */
const BEFORE_STATEMENT = /^(?:[;:)]|THEN|ELSE|DO|LOOP|REPEAT|ROW|DETERMINISTIC|DATA|SQL|INVOKER|DEFINER|'.*)$/s;
/** BEGIN is not reserved. Next to one of these, it is the name of a column or a variable. */
const BEFORE_NAME = /^(?:[.@,=<>+\-*/]|SELECT|SET|BY|WHERE|AND|OR|ON|WHEN|IF|DECLARE|INTO|RETURN|BETWEEN|COLUMN|ADD)$/;
const AFTER_NAME = /^(?:[.,;=<>+\-*/]|FROM|AS|IS|WORK|ELSE)$/;

/**
 * Files as the `mysql` client reads them: between statements, `--` starts a comment even without a space after it.
 * As in Flyway, a stored program needs no DELIMITER.
 */
export const MYSQL_SCRIPT: ScriptRules = {
  clientCommand: /delimiter(?!\w)\s*(\S+)|--.*/iy,
  isCompound: (terms) => {
    const head = terms.slice(0, 20).reduce((words, { text }) => `${words}${text} `, '');
    return STORED_PROGRAM.test(head) || BARE_BLOCK.test(head);
  },
  isInBlock,
};

/** Inside BEGIN ... END only those two words count. Outside, IF and the loops do too: one may be the whole body. */
function isInBlock(terms: readonly Term[]): boolean {
  let [blocks, flows, caseExpressions] = [0, 0, 0];
  for (const [index, { text, depth }] of terms.entries()) {
    if (depth > 0) continue;
    const at = (offset: number): string => terms[index + offset]?.text ?? ';';
    if (text === 'BEGIN' && !BEFORE_NAME.test(at(-1)) && !AFTER_NAME.test(at(1))) blocks++;
    else if (blocks > 0) {
      if (text === 'END' && /^(?:;|BEGIN|ATOMIC)$/.test(at(-1)) && !FLOW_CONTROL.test(at(1))) blocks--;
    } else if (text === 'END' && at(-1) !== '.') {
      if (caseExpressions > 0) caseExpressions--;
      else if (FLOW_CONTROL.test(at(1))) flows--;
    } else if (FLOW_CONTROL.test(text) && at(-1) !== 'END' && (text !== 'FOR' || at(2) === 'IN')) {
      const startsStatement = BEFORE_STATEMENT.test(at(-1)) || /^(?:FOLLOWS|PRECEDES)$/.test(at(-2));
      if (startsStatement && caseExpressions === 0) flows++;
      else if (text === 'CASE') caseExpressions++;
    }
  }
  return blocks > 0 || flows > 0;
}
