import { isUtf8 } from 'node:buffer';
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { TextDecoder } from 'node:util';
import type { Node, Parser } from 'web-tree-sitter';
import { decodeText, detectUnicode, readBytes } from '../../../xml/file-text.js';
import { normalizeLineBreaks } from '../../../xml/line-counter.js';
import { loadPeer, missingPeers } from '../peers.js';
import { replaceUnicodeEscapes } from './literals.js';
import { childrenOf, part, readBlock } from './read-code.js';
import { readDeclarations } from './read-declarations.js';
import type { Block, JavaFile } from './syntax.js';

const GRAMMAR = 'tree-sitter-java/tree-sitter-java.wasm';

/** A file that is not Java as the parser knows it. */
export interface BrokenFile {
  readonly brokenLine: number;
}

/** Parses Java sources. It needs no JDK. */
export class JavaReader {
  readonly #parser: Parser;

  private constructor(parser: Parser) {
    this.#parser = parser;
  }

  /** Loads the parser and its grammar, which are optional peers. */
  static async create(): Promise<JavaReader> {
    const grammar = findGrammar();
    const { Language, Parser } = await loadPeer(() => import('web-tree-sitter'));
    await Parser.init();
    return new JavaReader(new Parser().setLanguage(await Language.load(grammar)));
  }

  /** It throws a `FileError` if the file can't be read at all. */
  read(path: string): JavaFile | BrokenFile {
    const text = readJavaText(path);
    return this.#parse(text, (root) => {
      const fault = findFault(root);
      if (fault !== undefined) return { brokenLine: fault.startPosition.row + 1 };
      return readDeclarations(root, path, (body) => this.#parseBody(body));
    });
  }

  /** A constructor's body may hold all that a method's may, and also `super(...)`. */
  #parseBody(text: string): Block {
    return this.#parse(`class A { A() ${text} }`, (root) => {
      if (root.hasError) return [{ kind: 'unknown' }];
      const [constructor] = childrenOf(part(childrenOf(root)[0]!, 'body'));
      return readBlock(part(constructor!, 'body'));
    });
  }

  #parse<T>(text: string, read: (root: Node) => T): T {
    const tree = this.#parser.parse(text)!;
    try {
      return read(tree.rootNode);
    } finally {
      tree.delete();
    }
  }
}

/** The text of a source file. It throws a `FileError` if the file can't be read. */
export function readJavaText(path: string): string {
  return replaceUnicodeEscapes(normalizeLineBreaks(decode(readBytes(path), path)));
}

/** The grammar is a file that can't be imported, so it is looked for from the running command and from the project. */
function findGrammar(): string {
  const script = process.argv[1];
  const starts = [...(script && existsSync(script) ? [realpathSync(script)] : []), join(process.cwd(), 'package.json')];
  const folders = starts.flatMap((start) => createRequire(start).resolve.paths(GRAMMAR) ?? []);
  const found = folders.map((folder) => join(folder, GRAMMAR)).find((file) => existsSync(file));
  if (found === undefined) throw missingPeers();
  return found;
}

/** A Java file does not name its encoding. One that is neither Unicode nor GBK is taken for Western European. */
function decode(bytes: Buffer, path: string): string {
  const unicode = detectUnicode(bytes) ?? (isUtf8(bytes) ? 'UTF-8' : undefined);
  if (unicode !== undefined) return decodeText(bytes, unicode, path);
  const chinese = new TextDecoder('gb18030').decode(bytes);
  // A Western letter and the ASCII letter after it are valid GBK too, but Chinese has bytes above 127 in pairs.
  const isChinese = !chinese.includes('\uFFFD') && /[\x80-\xff]{2}/.test(bytes.toString('latin1'));
  return isChinese ? chinese : bytes.toString('latin1');
}

/** The first syntax error. One inside a method's body does no harm to the declarations. */
function findFault(node: Node): Node | undefined {
  if (node.isError || node.isMissing) return node;
  if (!node.hasError || node.type === 'block') return undefined;
  return node.children.map(findFault).find((fault) => fault !== undefined);
}
