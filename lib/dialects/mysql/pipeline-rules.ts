import type { SqlAnalysis } from '../../sql/sql-analysis.js';
import { isInLineComment } from '../../sql/lexical-state.js';
import { SqlLexer } from '../../sql/sql-lexer.js';
import { readInserts } from './insert-shape.js';

/** An error of one of these is always reported. DO turns some into warnings, even if they end the transaction. */
const VERB = /^(?:SELECT|WITH|INSERT|REPLACE|UPDATE|DELETE)$/i;
const MAY_OPEN_SOMETHING = /['"`[]|\/\*/;
/** The server decides by its version whether that is a comment, and so where the quotes in it end. */
const CONDITIONAL_COMMENT = /\/\*M?!/;
/** When they are killed, these functions return a value, and the statements after them would still run. */
const MAY_WAIT = /\b(?:sleep|benchmark|get_lock|\w+_(?:pos|gtid)_wait|wait_for_executed_gtid_set)\b/i;
/** Reading a longer statement costs more than the round trip that it might save. */
const MAX_SQL_LENGTH = 50_000;
/** Writes, sequences, variables, and what the next FOUND_ROWS() gives. */
const HAS_EFFECT = /^(?:INSERT|REPLACE|UPDATE|DELETE|INTO|NEXT|NEXTVAL|:|SQL_CALC_FOUND_ROWS|PROCEDURE)$/;
/** Functions of both servers that change nothing, and the types and keywords that look like a call. */
const BUILT_IN = new Set(
  `COUNT SUM MIN MAX AVG GROUP_CONCAT BIT_AND BIT_OR COALESCE IFNULL NULLIF ISNULL IF GREATEST LEAST FIELD ELT CAST CONVERT
  CHAR BINARY DECIMAL ROW INDEX KEY PARTITION MATCH AGAINST CONCAT CONCAT_WS LOWER UPPER LENGTH CHAR_LENGTH SUBSTRING SUBSTR
  SUBSTRING_INDEX LEFT RIGHT TRIM LTRIM RTRIM LPAD RPAD REPLACE INSTR LOCATE FIND_IN_SET FORMAT HEX UNHEX MD5 SHA1 SHA2 ABS
  ROUND FLOOR CEIL CEILING TRUNCATE MOD POW POWER SQRT NOW CURDATE CURTIME SYSDATE CURRENT_DATE CURRENT_TIMESTAMP
  UTC_TIMESTAMP DATE TIME TIMESTAMP YEAR QUARTER MONTH WEEK DAY HOUR MINUTE SECOND EXTRACT DATE_FORMAT STR_TO_DATE DATE_ADD
  DATE_SUB DATEDIFF TIMESTAMPDIFF TIMESTAMPADD TO_DAYS LAST_DAY UNIX_TIMESTAMP FROM_UNIXTIME CONVERT_TZ JSON_EXTRACT
  JSON_UNQUOTE JSON_CONTAINS JSON_LENGTH JSON_OBJECT JSON_ARRAY JSON_ARRAYAGG ROW_NUMBER RANK DENSE_RANK LAG LEAD
  FIRST_VALUE LAST_VALUE NTILE STD STDDEV VARIANCE ASCII CHARACTER_LENGTH LCASE UCASE MID POSITION REPEAT REVERSE SPACE STRCMP
  REGEXP_REPLACE REGEXP_SUBSTR TO_BASE64 FROM_BASE64 CONV CRC32 AES_DECRYPT AES_ENCRYPT INET_ATON INET_NTOA SIGN EXP LN LOG
  LOG10 PI SIN COS ASIN ACOS ATAN2 RADIANS ADDDATE SUBDATE ADDTIME TIMEDIFF TIME_FORMAT TIME_TO_SEC SEC_TO_TIME DAYOFWEEK
  DAYOFMONTH DAYOFYEAR WEEKDAY YEARWEEK PERIOD_DIFF UTC_DATE JSON_OBJECTAGG JSON_KEYS JSON_TYPE JSON_VALID JSON_SEARCH
  ST_X ST_Y ST_ASTEXT`.split(/\s+/),
);

/** What a read or a write allows in a round trip with other statements. Each answer is worked out when first asked. */
export class PipelineRules {
  /** It may be sent with others at all. */
  readonly mayShare: boolean;
  readonly #sql: string;
  readonly #analysis: SqlAnalysis;
  #mayBeFollowed: boolean | undefined;
  #leavesNothing: boolean | undefined;
  #hasSeveralRows: boolean | undefined;

  constructor(sql: string, analysis: SqlAnalysis) {
    this.#sql = sql;
    this.#analysis = analysis;
    const lexer = new SqlLexer(sql, analysis.syntax);
    while (lexer.next() === 'comment' || (sql[lexer.start] === '(' && lexer.end < sql.length));
    this.mayShare = VERB.test(sql.slice(lexer.start, lexer.end));
  }

  /** It is one statement, which ends where its text does, and fails if it is killed. */
  get mayBeFollowed(): boolean {
    const sql = this.#sql;
    return (this.#mayBeFollowed ??=
      sql.length <= MAX_SQL_LENGTH && !MAY_WAIT.test(sql) && !CONDITIONAL_COMMENT.test(sql) && this.#isComplete());
  }

  /** If it runs by mistake, it leaves nothing behind but the locks that it asks for. */
  get leavesNothing(): boolean {
    const analysis = this.#analysis;
    return (this.#leavesNothing ??=
      analysis.kind === 'read' &&
      this.mayBeFollowed &&
      analysis.functions.every((name) => BUILT_IN.has(name)) &&
      !analysis.terms.some(({ text }, index, terms) => {
        const isHarmless = text === 'UPDATE' ? terms[index - 1]?.text === 'FOR' : terms[index + 1]?.text === '(';
        return HAS_EFFECT.test(text) && !isHarmless;
      }));
  }

  /** Finding the keys of such an insert may take more statements. */
  get hasSeveralRows(): boolean {
    return (this.#hasSeveralRows ??= readInserts(this.#analysis).some((insert) => insert && insert.rows.length > 1));
  }

  #isComplete(): boolean {
    const sql = this.#sql;
    if (!sql.includes(';') && !MAY_OPEN_SOMETHING.test(sql)) return true;
    const lexer = new SqlLexer(sql, this.#analysis.syntax);
    for (let kind = lexer.next(); kind !== undefined; kind = lexer.next()) {
      if (kind === 'punctuation' && sql[lexer.start] === ';') return false;
    }
    const state = lexer.finish();
    return state.open === undefined || isInLineComment(state);
  }
}
