import type { Configuration } from '../../config/configuration.js';
import { withAllColumns } from '../../crud/crud-statements.js';
import { MybatisError } from '../../errors/mybatis-error.js';
import type { MappedStatement } from '../../mapping/mapped-statement.js';
import type { Model } from '../../mapping/model.js';
import type { ResultEnvironment } from '../../results/environment.js';
import { Shapes } from '../../results/objects/shapes.js';
import type { Class } from '../../support/class.js';
import { didYouMean } from '../../support/did-you-mean.js';
import { Traps } from '../../support/traps.js';
import type { TypeRegistry } from '../../types/type-registry.js';
import type { Progress } from '../check/check-model.js';
import type { Findings, StatementFindings } from '../check/findings.js';
import { readOverrides } from './column-overrides.js';
import { type DerivedType, unionOf, UNKNOWN } from './derived-type.js';
import { describeStatement, type StatementDescription, type TypeSource, UNDESCRIBED } from './describe-statement.js';
import { type DescribedUses, type ParameterType, parameterTypeOf } from './parameter-types.js';
import { UseFinder } from './parameter-uses.js';
import { type RowInput, rowTypeOf } from './row-types.js';

/** What one statement takes and returns. */
export interface StatementType {
  /** Undefined for a write, which gives a count. */
  readonly row: DerivedType | undefined;
  readonly alwaysHasRow: boolean;
  readonly parameter: ParameterType;
  /** It tests `_parameter`, so it expects to be called with null. */
  readonly testsParameter: boolean;
}

/** The types of all statements, sorted by id. */
export interface ModelTypes {
  readonly statements: ReadonlyMap<string, StatementType>;
  /** The objects that objects inside them refer back to, by name. */
  readonly parents: ReadonlyMap<string, DerivedType>;
}

/** The loaded mappers of one data source. */
export interface Mappers {
  readonly model: Model;
  readonly types: TypeRegistry;
  readonly configuration: Configuration;
}

interface Described extends DescribedUses {
  readonly description: StatementDescription;
  readonly testsParameter: boolean;
}

const SILENT = { warn: (): void => {}, error: (): void => {} };

/** Derives the types of each statement. What the database rejects goes to `findings`, and its type is `unknown`. */
export async function deriveTypes(
  mappers: Mappers,
  database: TypeSource,
  findings: Findings,
  onProgress: Progress,
): Promise<ModelTypes> {
  const { model, types, configuration } = mappers;
  const described = new Map<string, Described>();
  for (const id of [...model.statements.keys()].sort()) {
    described.set(id, await describe(model.statements.get(id)!, database, findings.in(id)));
    onProgress(described.size, model.statements.size);
  }
  const { settings, objectFactory } = configuration;
  const shapes = new Shapes(types, objectFactory);
  const environment: ResultEnvironment = {
    model,
    types,
    settings,
    shapes,
    logger: SILENT,
    traps: new Traps(false, [], SILENT),
  };
  const singleRows = new Set(
    [...described].filter(([, { description }]) => description.alwaysHasRow).map(([id]) => id),
  );
  const classes = classesOf(mappers);
  const parents = new Map<string, DerivedType>();
  const statements = new Map<string, StatementType>();
  for (const [id, own] of described) {
    if (id.endsWith('!selectKey')) continue;
    const statement = model.statements.get(id)!;
    const { description, testsParameter } = own;
    const key = statement.keys?.kind === 'selectKey' ? described.get(statement.keys.statement.id) : undefined;
    const input = { environment, statement, singleRows, parents };
    statements.set(id, {
      row: statement.kind === 'select' ? rowOf(input, description, findings.in(id)) : undefined,
      alwaysHasRow: description.alwaysHasRow,
      parameter: parameterTypeOf(statement, key === undefined ? [own] : [own, key], classes),
      testsParameter,
    });
  }
  return { statements, parents };
}

async function describe(
  statement: MappedStatement,
  database: TypeSource,
  findings: StatementFindings,
): Promise<Described> {
  const { source, script } = statement;
  if (!source?.isWhole) return { description: UNDESCRIBED, uses: [], met: new Map(), testsParameter: false };
  const { uses, marked, testsParameter } = new UseFinder(
    source.options.entity?.isGenerated ? { ...source, body: withAllColumns(source.body) } : source,
    new Set(script.parameterNames?.map(({ name }) => name)),
  );
  // The markers are no properties of the parameter's class.
  const options = { ...source.options, parameterType: undefined };
  const description = await describeStatement(statement, { ...source, body: marked, options }, database, findings);
  return { description, uses, met: description.parameters, testsParameter };
}

/** A variant whose columns don't suit the result map returns nothing, and may be one that no caller asks for. */
function rowOf(
  input: Omit<RowInput, 'overrides'>,
  { variants }: StatementDescription,
  findings: StatementFindings,
): DerivedType {
  if (variants === undefined) return UNKNOWN;
  const { source, location } = input.statement;
  const overrides = readOverrides(source!.body, findings);
  const labels = new Set(variants.flat().flatMap(({ columns }) => columns.map(({ label }) => label.toLowerCase())));
  for (const [label, override] of overrides) {
    const detail = `@type names the column "${label}", which the select does not have.${didYouMean(label, labels)}`;
    if (!labels.has(label)) findings.error('INVALID_OVERRIDE', detail, override.location);
  }
  const faults: MybatisError[] = [];
  const rows = variants.flatMap((sets) => {
    try {
      return [rowTypeOf({ ...input, overrides }, sets)];
    } catch (error) {
      if (!(error instanceof MybatisError)) throw error;
      faults.push(error);
      return [];
    }
  });
  if (rows.length > 0) return unionOf(...rows);
  for (const fault of faults) findings.error(fault.code, fault.detail, fault.location ?? location);
  return UNKNOWN;
}

/** The classes that the options and the mappers name. */
function classesOf({ model, types }: Mappers): Class[] {
  const names = [
    ...[...model.resultMaps.values()].map(({ type }) => type),
    ...[...model.statements.values()].map(({ source }) => source?.options.parameterType),
  ];
  const classes = names.filter((name): name is Class => typeof name === 'function');
  return [...new Set([...types.classes, ...classes])];
}
