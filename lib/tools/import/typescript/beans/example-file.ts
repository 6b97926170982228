import { bracketed, literal, paragraphs } from '../../../generator/print/typescript.js';
import { type JavaType, typeOf } from '../../java/java-index.js';
import { instanceFields } from '../../java/properties.js';
import type { Call, Expression, Method, TypeDeclaration } from '../../java/syntax.js';
import { type Context, locationOf } from '../context.js';
import { braced, commentOf, laidOut } from '../layout.js';
import { memberName } from '../modules.js';
import { type Kind, kindOf } from '../type-kinds.js';
import { BeanPrinter } from './bean-file.js';
import type { BeanMembers } from './bean-members.js';

interface Column {
  readonly property: string;
  readonly sql: string;
  readonly type: JavaType;
  readonly jdbcType: string;
  readonly typeHandler: string | undefined;
}

const JDBC_TYPES: Readonly<Partial<Record<Kind, string>>> = {
  string: 'VARCHAR',
  int: 'INTEGER',
  long: 'BIGINT',
  double: 'DOUBLE',
  decimal: 'DECIMAL',
  boolean: 'BIT',
  date: 'TIMESTAMP',
  bytes: 'VARBINARY',
};
const INHERITED_FIELDS = ['orderByClause', 'distinct', 'oredCriteria'];
const OPERATOR = /(?:Is(?:Not)?Null|(?:Not)?(?:EqualTo|Like|In|Between)|(?:Greater|Less)Than(?:OrEqualTo)?)$/;

/** Whether MyBatis Generator wrote this class as the Example of a table. */
export function isExample(type: TypeDeclaration): boolean {
  const hasCriteria = criteriaMethodsOf(type).some(({ name }) => name === 'addCriterion');
  return (
    hasCriteria &&
    type.fields.some(({ name }) => name === 'oredCriteria') &&
    nestedIn(type).some(({ name }) => name === 'Criterion')
  );
}

/** Prints an Example as `mybatis generate` does. Its `andTitleEqualTo` methods come from the list of columns. */
export function printExample(type: TypeDeclaration, members: BeanMembers, context: Context): string[] {
  const writer = context.writerOf(type);
  const methods = criteriaMethodsOf(type);
  const columns = methods.flatMap((method) => columnOf(method, methods, type, context) ?? []);
  const stems = new Set(columns.map(({ property }) => `and${property}`.toLowerCase()));
  const added = methods.filter(
    ({ name }) => name.startsWith('and') && !stems.has(name.replace(OPERATOR, '').toLowerCase()),
  );
  if (added.length > 0) {
    const more = added.length > 1 ? ` and ${added.length - 1} more` : '';
    context.leave('type', type, added[0]!, `The criteria of ${type.name} lack ${added[0]!.name}()${more}`);
  }
  const modelName = type.name.replace(/(?:Example|Criteria|Query)$/, '');
  const model = context.index.find(modelName, type);
  const hasColumns =
    model && model !== type && columns.every(({ property }) => members.fieldType(typeOf(model), property));
  const entries = columns.map(
    ({ property, sql, jdbcType, typeHandler }) =>
      [
        memberName(property),
        { sql: literal(sql), jdbcType: literal(jdbcType), typeHandler: typeHandler && literal(typeHandler) },
      ] as const,
  );
  const row = columns.map((column) => `${memberName(column.property)}: ${writer.type(column.type)};`);
  const base = `const Base = ${writer.own('Example')}.of<${hasColumns ? writer.type(typeOf(model)) : 'Row'}, typeof columns>(`;
  // A plugin of the generator adds fields such as `limit`.
  const bean = new BeanPrinter(type, members, context);
  const fields = instanceFields(type).filter(({ name }) => !INHERITED_FIELDS.includes(name));
  return paragraphs([
    hasColumns ? [] : braced('interface Row', row),
    laidOut('const columns = ', Object.fromEntries(entries), ' as const;', 0, entries.length > 0),
    bracketed(base, [literal(modelName), 'columns'], ');'),
    [
      ...commentOf(type),
      ...braced(
        `export class ${writer.name} extends Base`,
        fields.flatMap((field) => bean.field(field)),
      ),
    ],
  ]);
}

function nestedIn(type: TypeDeclaration): TypeDeclaration[] {
  return type.file.types.filter(({ outer }) => outer === type);
}

function criteriaMethodsOf(type: TypeDeclaration): Method[] {
  return nestedIn(type).flatMap(({ name, methods }) => (name.endsWith('Criteria') ? methods : []));
}

/** Reads `addCriterion("pen_name =", value, "penName")`. */
function columnOf(
  method: Method,
  methods: readonly Method[],
  owner: TypeDeclaration,
  context: Context,
): Column | undefined {
  const [parameter] = method.parameters;
  const isCandidate = parameter !== undefined && /^and.+(?<!Not|ThanOr)EqualTo$/.test(method.name);
  const adding = isCandidate ? firstCallIn(method) : undefined;
  const [condition, property] = textsIn(adding?.arguments ?? []);
  if (!condition?.endsWith(' =') || property === undefined) return undefined;
  const type = context.index.resolve(parameter!.type, owner);
  const { kind, alias } = kindOf(type, context.index);
  const part =
    /ForJDBC(Date|Time)$/.exec(adding!.name)?.[1]?.toUpperCase() ??
    (alias === 'java.time.LocalDate' ? 'DATE' : undefined);
  // A column with a type handler has a method of its own, which names the handler.
  const special = /^add.+Criterion$/.test(adding!.name) ? methods.find(({ name }) => name === adding!.name) : undefined;
  const [typeHandler] = textsIn((special && firstCallIn(special))?.arguments ?? []);
  if (typeHandler !== undefined)
    context.typeHandlers.push({ name: typeHandler, location: locationOf(owner, special!) });
  return { property, sql: condition.slice(0, -2), type, jdbcType: part ?? JDBC_TYPES[kind] ?? 'OTHER', typeHandler };
}

function firstCallIn({ body }: Method): Call | undefined {
  return body?.().find((statement) => statement.kind === 'call');
}

function textsIn(expressions: readonly Expression[]): string[] {
  return expressions.flatMap((each) =>
    each.kind === 'literal' ? each.text : each.kind === 'new' ? textsIn(each.arguments) : [],
  );
}
