import type { Description } from '../../driver/description.js';
import type { TypedColumn, TypedParameter, TypeReader } from '../../driver/type-reader.js';
import type { MappedStatement, ScriptSource } from '../../mapping/mapped-statement.js';
import type { ClauseTracker } from '../../sql/clauses.js';
import type { ParameterizedSql } from '../../sql/parameterized-sql.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import { readTerms } from '../../sql/terms.js';
import { BranchCheck } from '../check/branches/check-branches.js';
import type { VariantSql } from '../check/branches/stand-in-search.js';
import { type Server, VariantRunner } from '../check/branches/variant-runner.js';
import type { StatementFindings } from '../check/findings.js';
import type { Branch, Substitution, Value } from '../check/tree/branch-tree.js';
import { readBranchTree } from '../check/tree/read-tree.js';
import type { JoinDependencies } from './null-facts.js';
import { alwaysHasRow, findJoinDependencies, splitStatements } from './select-shape.js';

/** The database that types are read from. */
export interface TypeSource {
  readonly reader: TypeReader;
  readonly syntax: SqlSyntax;
  readonly createdTables: Server['createdTables'];
}

/** The columns of one result set. */
export interface TypedResultSet {
  readonly columns: readonly TypedColumn[];
  readonly dependencies: JoinDependencies;
}

/** What the database says of all the branches of a statement. */
export interface StatementDescription {
  /** The result sets of each variant that differs. Undefined if any branch may give columns that are not known. */
  readonly variants: readonly (readonly TypedResultSet[])[] | undefined;
  readonly alwaysHasRow: boolean;
  /** What each placeholder meets, by its property. */
  readonly parameters: ReadonlyMap<string, TypedParameter>;
}

/** The description of a statement whose SQL is known only in a call. */
export const UNDESCRIBED: StatementDescription = { variants: undefined, alwaysHasRow: false, parameters: new Map() };

/** With up to this many branches that decide the columns, each combination of them is read. */
const MAX_COMBINED = 6;
const FILTERS = /^(?:where|having|order|limit|lock|set|values)$/;
/** The conditions and the order of a `QueryWrapper`. */
const WRAPPER_SQL = /\.(?:customS|s)qlSegment\s*\}$/;
const CHANGES_COLUMNS = ['union', 'group', 'rollup', 'null', 'returning', ';'];

/** Has the database describe the variants that `mybatis check` would try, and those that may change the columns. */
export async function describeStatement(
  statement: MappedStatement,
  source: ScriptSource,
  database: TypeSource,
  findings: StatementFindings,
): Promise<StatementDescription> {
  const tree = readBranchTree(source, statement.location);
  const recorder = new Recorder(database, statement);
  const open = tree.substitutions.filter(isOpen);
  // A column that stood in for a `${}` in a condition might be proved to have a value.
  const mayUseColumns = open.every(({ position }) => position.clause === 'order');
  const columnsOf = mayUseColumns ? (table: string): Promise<string[]> => recorder.labelsOf(table) : undefined;
  const server = { createdTables: database.createdTables, connection: recorder, columnsOf };
  const { columns } = await new BranchCheck(source, tree, server, findings).run();
  const { parameters } = recorder;
  if (statement.kind !== 'select' || columns === undefined || open.some(mayChooseColumns)) {
    return { ...UNDESCRIBED, parameters };
  }
  const runner = new VariantRunner(source, tree, server);
  for (const taken of combinationsOf(tree.branches.slice(1).filter(mayChangeColumns))) {
    await runner.run({ target: runner.root, wants: (branch) => taken.some((each) => each.ancestry.includes(branch)) });
  }
  // Text after a table may be a RIGHT JOIN, text after GROUP BY may be WITH ROLLUP, and a value may be NULL.
  const isDoubtful = open.some(
    ({ position, source }) => !FILTERS.test(outermost(position).clause ?? '') && !WRAPPER_SQL.test(source),
  );
  const variants = recorder.variants && [...recorder.variants.values()];
  return {
    variants: isDoubtful ? variants?.map((sets) => sets.map(withoutProofs)) : variants,
    alwaysHasRow: recorder.alwaysHasRow && !isDoubtful,
    parameters,
  };
}

/** Stands in for the connection of a check, and keeps the types of all the SQL that the database accepts. */
class Recorder {
  readonly syntax: SqlSyntax;
  readonly parameters = new Map<string, TypedParameter>();
  variants: Map<string, TypedResultSet[]> | undefined = new Map();
  alwaysHasRow = true;
  readonly #reader: TypeReader;
  readonly #statement: MappedStatement;
  readonly #answers = new Map<string, ReturnType<TypeReader['read']>>();

  constructor({ reader, syntax }: TypeSource, statement: MappedStatement) {
    this.syntax = syntax;
    this.#reader = reader;
    this.#statement = statement;
  }

  async describe(text: ParameterizedSql): Promise<Description> {
    const answer = await this.#read(text);
    if (answer.kind !== 'accepted') return answer;
    const { parameters, hasGuessedTypes } = text as VariantSql;
    for (const [index, { property }] of hasGuessedTypes ? [] : parameters.entries()) {
      const met = answer.parameters[index];
      if (met !== undefined && !this.parameters.has(property)) this.parameters.set(property, met);
    }
    const sets = this.#statement.kind === 'select' ? await this.#resultSetsOf(text) : undefined;
    if (sets === undefined) this.variants = undefined;
    else
      this.variants?.set(
        JSON.stringify(
          sets.map(({ columns, dependencies }) => [columns, [...dependencies].map(([id, ids]) => [id, ...ids])]),
        ),
        sets,
      );
    return { kind: 'accepted', columns: sets?.flatMap(({ columns }) => columns.map(({ label }) => label)) };
  }

  async labelsOf(table: string): Promise<string[]> {
    const columns = await this.#columnsOf({ sql: `select * from ${table}`, placeholderOffsets: [] });
    return columns?.map(({ label }) => label) ?? [];
  }

  async #resultSetsOf(text: ParameterizedSql): Promise<TypedResultSet[] | undefined> {
    const terms = readTerms(text, this.syntax);
    const parts = splitStatements(text, terms);
    this.alwaysHasRow &&= alwaysHasRow(terms);
    const sets: TypedResultSet[] = [];
    for (const part of parts.length > 1 ? parts : [text]) {
      const columns = await this.#columnsOf(part);
      if (columns === undefined) return undefined;
      if (columns.length === 0) continue;
      const dependencies = await findJoinDependencies(part, readTerms(part, this.syntax), (other) =>
        this.#columnsOf(other),
      );
      sets.push({ columns, dependencies });
    }
    return sets;
  }

  async #columnsOf(text: ParameterizedSql): Promise<readonly TypedColumn[] | undefined> {
    const answer = await this.#read(text);
    return answer.kind === 'accepted' ? answer.columns : undefined;
  }

  #read(text: ParameterizedSql): ReturnType<TypeReader['read']> {
    let answer = this.#answers.get(text.sql);
    if (answer === undefined) this.#answers.set(text.sql, (answer = this.#reader.read(text)));
    return answer;
  }
}

/** Inside quotes or a comment, any text means the same to the server. */
function isOpen({ value, dummy }: Substitution): boolean {
  return dummy === undefined && hasOpenText(value);
}

function hasOpenText(value: Value | undefined): boolean {
  if (value?.kind === 'joined') return hasOpenText(value.left) || hasOpenText(value.right);
  if (value?.kind === 'choice') return value.alternatives.some((branch) => hasOpenText(branch.value));
  return value?.kind !== 'literal';
}

/** What is inside parentheses in a WHERE can't change the columns, whichever clause it is in there. */
function outermost(position: ClauseTracker): ClauseTracker {
  const outer = position.outer && outermost(position.outer);
  return outer && FILTERS.test(outer.clause ?? '') ? outer : position;
}

function mayChooseColumns({ position, isInValuePosition }: Substitution): boolean {
  const { clause, previous, isAtClauseStart } = outermost(position);
  if (isInValuePosition) return false;
  if (clause === 'from' || clause === 'join') return isAtClauseStart || /^[,.(]$/.test(previous);
  return clause !== 'group' && !FILTERS.test(clause ?? '');
}

function mayChangeColumns({ start, words, addsTable }: Branch): boolean {
  return addsTable || !FILTERS.test(outermost(start).clause ?? '') || CHANGES_COLUMNS.some((word) => words.has(word));
}

/** Each subset of a few branches. Of many: each alone, all but each, and all. */
function combinationsOf(branches: readonly Branch[]): (readonly Branch[])[] {
  if (branches.length > MAX_COMBINED) {
    return [branches, ...branches.flatMap((branch) => [[branch], branches.filter((other) => other !== branch)])];
  }
  const subsetAt = (bits: number): Branch[] => branches.filter((_, index) => (bits >> index) & 1);
  return Array.from({ length: 2 ** branches.length - 1 }, (_, index) => subsetAt(index + 1));
}

function withoutProofs({ columns }: TypedResultSet): TypedResultSet {
  const nullable = columns.map((column) => ({ ...column, isNullable: true, outerJoin: undefined }));
  return { columns: nullable, dependencies: new Map() };
}
