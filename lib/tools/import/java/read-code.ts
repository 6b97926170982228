// Reads types, expressions and statements from the parser's tree.
import type { Node } from 'web-tree-sitter';
import { readFloat, readInteger, readText } from './literals.js';
import { type Branch, switchBlock, switchValue } from './switches.js';
import type { Annotation, Block, Call, Expression, Statement, TypeReference } from './syntax.js';

const UNKNOWN = { kind: 'unknown' } as const;
const OBJECT: TypeReference = { name: 'java.lang.Object', arguments: [], dimensions: 0 };

/** The named children of a node, without comments. */
export function childrenOf(node: Node | null | undefined): Node[] {
  return node?.namedChildren.filter((child) => !child.isExtra) ?? [];
}

/** A child that the grammar requires. */
export function part(node: Node, name: string): Node {
  return node.childForFieldName(name)!;
}

/** `type` with the brackets that follow it or a variable's name. */
export function withDimensions(type: TypeReference, brackets: Node | null): TypeReference {
  return brackets ? { ...type, dimensions: type.dimensions + brackets.text.split('[').length - 1 } : type;
}

/** A type, without its annotations. */
export function readType(node: Node): TypeReference {
  const parts = (): Node[] => childrenOf(node).filter(({ type }) => !type.endsWith('annotation'));
  switch (node.type) {
    case 'array_type':
      return withDimensions(readType(part(node, 'element')), part(node, 'dimensions'));
    case 'generic_type':
      return { ...readType(parts()[0]!), arguments: childrenOf(parts()[1]).map(readType) };
    case 'scoped_type_identifier':
      return { ...OBJECT, name: `${readType(parts()[0]!).name}.${parts()[1]!.text}` };
    case 'annotated_type':
      return readType(parts()[0]!);
    case 'wildcard':
      return parts().length === 1 ? readType(parts()[0]!) : OBJECT;
    default:
      return { name: node.text, arguments: [], dimensions: 0 };
  }
}

/** An annotation, with or without arguments. */
export function readAnnotation(node: Node): Annotation {
  const values = childrenOf(node.childForFieldName('arguments')).map((argument): [string, Expression] =>
    argument.type === 'element_value_pair'
      ? [part(argument, 'key').text, readExpression(part(argument, 'value'))]
      : ['value', readExpression(argument)],
  );
  return { name: part(node, 'name').text.split('.').at(-1)!.trim(), values: new Map(values) };
}

/** The arguments in a node's parentheses. */
export function readArguments(node: Node): Expression[] {
  return childrenOf(node.childForFieldName('arguments')).map(readExpression);
}

/** An expression, or the value of an annotation's argument. */
export function readExpression(node: Node): Expression {
  const read = (name: string): Expression => readExpression(part(node, name));
  switch (node.type) {
    case 'identifier':
    case 'this':
    case 'super':
      return { kind: 'name', name: node.text };
    case 'field_access':
      return { kind: 'member', target: read('object'), name: part(node, 'field').text };
    case 'method_invocation':
      return readCall(node, 'name');
    case 'parenthesized_expression':
      return readExpression(childrenOf(node)[0]!);
    case 'unary_expression':
      return { kind: 'unary', operator: part(node, 'operator').text, operand: read('operand') };
    case 'binary_expression':
      return { kind: 'binary', operator: part(node, 'operator').text, left: read('left'), right: read('right') };
    case 'ternary_expression':
      return { kind: 'conditional', test: read('condition'), yes: read('consequence'), no: read('alternative') };
    case 'cast_expression':
      return { kind: 'cast', type: readType(part(node, 'type')), operand: read('value') };
    case 'instanceof_expression': {
      const [type, name] = [node.childForFieldName('right'), node.childForFieldName('name')?.text];
      return type ? { kind: 'instanceof', type: readType(type), operand: read('left'), name } : UNKNOWN;
    }
    case 'switch_expression':
      return switchValue(read('condition'), readBranches(node));
    case 'lambda_expression':
    case 'method_reference':
      return readLambda(node);
    case 'class_literal':
      return { kind: 'class', type: readType(childrenOf(node)[0]!) };
    case 'object_creation_expression':
      if (childrenOf(node).at(-1)!.type === 'class_body') return UNKNOWN;
      return { kind: 'new', type: readType(part(node, 'type')), arguments: readArguments(node) };
    case 'array_creation_expression':
      if (node.childForFieldName('value')) return read('value');
      return part(node, 'dimensions').text === '[0]' ? { kind: 'array', items: [] } : UNKNOWN;
    case 'array_initializer':
    case 'element_value_array_initializer':
      return { kind: 'array', items: childrenOf(node).map(readExpression) };
    case 'annotation':
    case 'marker_annotation':
      return { kind: 'annotation', annotation: readAnnotation(node) };
    default:
      return readLiteral(node);
  }
}

function readLambda(node: Node): Expression {
  if (node.type === 'lambda_expression') {
    const parameter = part(node, 'parameters').text.replace(/^\(|\)$/g, '');
    return { kind: 'lambda', parameter, body: readExpression(part(node, 'body')) };
  }
  const [, method] = childrenOf(node);
  const target = { kind: 'name', name: 'it' } as const;
  // Of a static method such as `String::valueOf`, the argument has none, and so it is not translated.
  const isOfType = method !== undefined && /^\p{Lu}\w*\p{Ll}\w*::/u.test(node.text);
  return isOfType
    ? { kind: 'lambda', parameter: target.name, body: { kind: 'call', target, name: method.text, arguments: [] } }
    : UNKNOWN;
}

function readLiteral(node: Node): Expression {
  const { type } = node;
  if (type === 'string_literal') return { kind: 'literal', type: 'string', text: readText(node.text) };
  if (type === 'character_literal') return { kind: 'literal', type: 'char', text: readText(node.text) };
  if (type === 'true' || type === 'false') return { kind: 'literal', type: 'boolean', text: type };
  if (type === 'null_literal') return { kind: 'literal', type: 'null', text: 'null' };
  if (type === 'decimal_floating_point_literal') return readFloat(node.text);
  return type.endsWith('_integer_literal') ? readInteger(node.text) : UNKNOWN;
}

function readCall(node: Node, nameField: string): Call {
  const object = node.childForFieldName('object');
  const target = object ? readExpression(object) : undefined;
  return { kind: 'call', target, name: part(node, nameField).text, arguments: readArguments(node) };
}

/** The statements of a block, or one statement. */
export function readBlock(node: Node | null): Block {
  if (node === null) return [];
  const isBlock = node.type === 'block' || node.type === 'constructor_body';
  if (node.type === 'switch_expression')
    return switchBlock(readExpression(part(node, 'condition')), readBranches(node));
  return isBlock ? childrenOf(node).flatMap(readBlock) : [readStatement(node)];
}

function readBranches(node: Node): Branch[] {
  return childrenOf(part(node, 'body')).map((branch) => {
    const labels = childrenOf(branch).filter(({ type }) => type === 'switch_label');
    const statements = childrenOf(branch).slice(labels.length);
    const isRule = branch.type === 'switch_rule';
    return {
      labels: labels.flatMap(childrenOf).map(readExpression),
      isDefault: labels.some(({ text }) => text === 'default'),
      body: [...statements.flatMap(readBlock), ...(isRule ? [{ kind: 'break' } as const] : [])],
      value:
        isRule && statements[0]?.type === 'expression_statement'
          ? readExpression(childrenOf(statements[0])[0]!)
          : UNKNOWN,
    };
  });
}

function readStatement(node: Node): Statement {
  const [first] = childrenOf(node);
  switch (node.type) {
    case 'return_statement':
      return { kind: 'return', value: first && readExpression(first) };
    case 'throw_statement':
      return { kind: 'throw', value: readExpression(first!) };
    case 'break_statement':
      return first ? UNKNOWN : { kind: 'break' };
    case 'if_statement': {
      const [yes, no] = [readBlock(part(node, 'consequence')), readBlock(node.childForFieldName('alternative'))];
      return { kind: 'if', test: readExpression(part(node, 'condition')), yes, no };
    }
    case 'explicit_constructor_invocation':
      return readCall(node, 'constructor');
    case 'local_variable_declaration':
      return readLocal(node);
    case 'expression_statement':
      if (first!.type === 'method_invocation') return readCall(first!, 'name');
      return first!.type === 'assignment_expression' ? readAssignment(first!) : UNKNOWN;
    default:
      return UNKNOWN;
  }
}

function readLocal(node: Node): Statement {
  const [declarator, ...others] = node.childrenForFieldName('declarator');
  const value = declarator!.childForFieldName('value');
  if (value === null || others.length > 0) return UNKNOWN;
  const type = withDimensions(readType(part(node, 'type')), declarator!.childForFieldName('dimensions'));
  return { kind: 'local', name: part(declarator!, 'name').text, type, value: readExpression(value) };
}

/** `a += b` is read as `a = a + b`. */
function readAssignment(node: Node): Statement {
  const [target, right] = [readExpression(part(node, 'left')), readExpression(part(node, 'right'))];
  const operator = part(node, 'operator').text.slice(0, -1);
  return { kind: 'assign', target, value: operator === '' ? right : { kind: 'binary', operator, left: target, right } };
}
