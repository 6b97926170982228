import type { Node } from 'web-tree-sitter';
import {
  childrenOf,
  part,
  readAnnotation,
  readArguments,
  readExpression,
  readType,
  withDimensions,
} from './read-code.js';
import type {
  Block,
  Declaration,
  Import,
  JavaFile,
  Method,
  TypeDeclaration,
  TypeParameter,
  TypeReference,
  Variable,
} from './syntax.js';

const KINDS: ReadonlyMap<string, TypeDeclaration['kind']> = new Map([
  ['class_declaration', 'class'],
  ['interface_declaration', 'interface'],
  ['enum_declaration', 'enum'],
  ['record_declaration', 'record'],
]);
const VOID: TypeReference = { name: 'void', arguments: [], dimensions: 0 };

/** Parses the text of a body, with its braces. */
type ParseBody = (text: string) => Block;

/** The declarations of a file. Nothing in them refers to the parser's tree. */
export function readDeclarations(root: Node, path: string, parseBody: ParseBody): JavaFile {
  const nodes = childrenOf(root);
  const header = nodes.find(({ type }) => type === 'package_declaration');
  const types: TypeDeclaration[] = [];
  const imports = nodes.filter(({ type }) => type === 'import_declaration').map(readImport);
  const file: JavaFile = { path, packageName: header ? nameIn(header) : '', imports, types };
  const visit = (node: Node, outer: TypeDeclaration | undefined): void => {
    if (!KINDS.has(node.type)) return;
    const members = membersOf(node);
    const type = readTypeDeclaration(node, members, file, outer, parseBody);
    types.push(type);
    for (const member of members) visit(member, type);
  };
  for (const node of nodes) visit(node, undefined);
  return file;
}

function nameIn(node: Node): string {
  const name = childrenOf(node).find(({ type }) => type.endsWith('identifier'))!;
  return name.text.replaceAll(/\s/g, '');
}

function readImport(node: Node): Import {
  const words = node.children.map(({ type }) => type);
  return { name: nameIn(node), isStatic: words.includes('static'), isWildcard: words.includes('asterisk') };
}

function membersOf(node: Node): Node[] {
  return childrenOf(part(node, 'body')).flatMap((member) =>
    member.type === 'enum_body_declarations' ? childrenOf(member) : member,
  );
}

function readTypeDeclaration(
  node: Node,
  members: readonly Node[],
  file: JavaFile,
  outer: TypeDeclaration | undefined,
  parseBody: ParseBody,
): TypeDeclaration {
  const declaration = readDeclaration(node);
  const { name } = declaration;
  const topName = file.packageName === '' ? name : `${file.packageName}.${name}`;
  const all = (...types: string[]): Node[] => members.filter(({ type }) => types.includes(type));
  const [superclass] = childrenOf(node.childForFieldName('superclass'));
  const interfaces = childrenOf(node).find(({ type }) => type.endsWith('_interfaces'));
  return {
    ...declaration,
    kind: KINDS.get(node.type)!,
    fullName: outer ? `${outer.fullName}.${name}` : topName,
    binaryName: outer ? `${outer.binaryName}$${name}` : topName,
    file,
    outer,
    typeParameters: readTypeParameters(node),
    superclass: superclass && readType(superclass),
    interfaces: childrenOf(childrenOf(interfaces)[0]).map(readType),
    fields: [...readParameters(node), ...all('field_declaration', 'constant_declaration').flatMap(readFields)],
    methods: all('method_declaration').map((method) => readMethod(method, parseBody)),
    constructors: all('constructor_declaration').map((method) => readMethod(method, parseBody)),
    initializers: all('block').map((block) => parseBody.bind(undefined, block.text)),
    constants: all('enum_constant').map((each) => ({
      ...readDeclaration(each),
      arguments: readArguments(each),
      hasBody: each.childForFieldName('body') !== null,
    })),
  };
}

function readDeclaration(node: Node, name = part(node, 'name')): Declaration {
  const first = node.firstChild;
  const words = first?.type === 'modifiers' ? first.children : [];
  return {
    name: name.text,
    line: name.startPosition.row + 1,
    comment: commentOf(node, words),
    modifiers: words.filter(({ isNamed }) => !isNamed).map(({ type }) => type),
    annotations: words.filter(({ type }) => type.endsWith('annotation')).map(readAnnotation),
  };
}

/** Javadoc stands before the declaration, or by mistake among its annotations. */
function commentOf(node: Node, modifiers: readonly Node[]): string {
  let before = node.previousSibling;
  while (before?.type === 'line_comment') before = before.previousSibling;
  const comment = [before, ...modifiers].find((each) => each?.type === 'block_comment' && each.text.startsWith('/**'));
  return comment?.text ?? '';
}

function readTypeParameters(node: Node): TypeParameter[] {
  return childrenOf(node.childForFieldName('type_parameters')).map((parameter) => {
    const [bound] = childrenOf(childrenOf(parameter).find(({ type }) => type === 'type_bound'));
    return { name: nameIn(parameter), bound: bound && readType(bound) };
  });
}

function readFields(node: Node): Variable[] {
  const type = readType(part(node, 'type'));
  return node.childrenForFieldName('declarator').map((declarator) => {
    const declaration = readDeclaration(node, part(declarator, 'name'));
    const value = declarator.childForFieldName('value');
    return {
      ...declaration,
      ...(node.type === 'constant_declaration' && { modifiers: ['public', 'static', 'final'] }),
      type: withDimensions(type, declarator.childForFieldName('dimensions')),
      initializer: value ? readExpression(value) : undefined,
    };
  });
}

function readMethod(node: Node, parseBody: ParseBody): Method {
  const [type, body] = [node.childForFieldName('type'), node.childForFieldName('body')];
  return {
    ...readDeclaration(node),
    typeParameters: readTypeParameters(node),
    returnType: type ? withDimensions(readType(type), node.childForFieldName('dimensions')) : VOID,
    parameters: readParameters(node),
    body: body ? parseBody.bind(undefined, body.text) : undefined,
  };
}

function readParameters(node: Node): Variable[] {
  return childrenOf(node.childForFieldName('parameters')).flatMap((parameter): Variable[] => {
    if (parameter.type === 'formal_parameter') {
      const type = withDimensions(readType(part(parameter, 'type')), parameter.childForFieldName('dimensions'));
      return [{ ...readDeclaration(parameter), type }];
    }
    if (parameter.type !== 'spread_parameter') return [];
    const parts = childrenOf(parameter).filter(({ type }) => type !== 'modifiers');
    const item = readType(parts[0]!);
    const type = { ...item, dimensions: item.dimensions + 1 };
    return [{ ...readDeclaration(parameter, part(parts.at(-1)!, 'name')), type, isVarargs: true }];
  });
}
