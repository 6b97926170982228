import { ScriptError } from '../../errors/script-error.js';
import type { XmlElement, XmlNode } from '../../xml/xml-node.js';
import { sequence, type Step } from '../draft.js';
import type { ScriptContext } from '../script-context.js';
import { compileFixedText, compileText } from '../text/compile-text.js';
import { compileBind } from './bind.js';
import type { BodyCompiler } from './body-compiler.js';
import { compileChoose, compileIf } from './conditions.js';
import { compileForeach } from './foreach.js';
import { compileTrim, SET, WHERE } from './trim.js';

const ELEMENTS = new Map<string, (element: XmlElement, compiler: BodyCompiler) => Step>([
  ['if', compileIf],
  ['choose', compileChoose],
  ['foreach', compileForeach],
  ['bind', compileBind],
  ['trim', (element, compiler) => compileTrim(element, element.attributes, compiler)],
  ['where', (element, compiler) => compileTrim(element, WHERE, compiler)],
  ['set', (element, compiler) => compileTrim(element, SET, compiler)],
]);

export function compileBody(nodes: readonly XmlNode[], context: ScriptContext): Step {
  return new NodeCompiler(context, ' ').body(nodes);
}

class NodeCompiler implements BodyCompiler {
  /** What goes before each piece of text. */
  readonly #joint: string;

  constructor(
    readonly context: ScriptContext,
    joint: string,
  ) {
    this.#joint = joint;
  }

  get glued(): BodyCompiler {
    return new NodeCompiler(this.context, '');
  }

  body(nodes: readonly XmlNode[]): Step {
    return sequence(nodes.map((node) => this.#node(node)));
  }

  text(text: string, { location }: XmlElement): Step {
    return compileFixedText([{ kind: 'text', text, location }], this.#joint, this.context);
  }

  required(element: XmlElement, name: string): string {
    const value = element.attributes[name];
    if (value === undefined) this.#fault(element, `<${element.name}> needs the attribute "${name}".`);
    return value ?? 'null';
  }

  #node(node: XmlNode): Step {
    if (node.kind === 'text') return compileText(node, this.#joint, this.context);
    const compile = ELEMENTS.get(node.name);
    if (compile === undefined)
      this.#fault(node, `<${node.name}> can't stand here. Use ${[...ELEMENTS.keys()].join(', ')}.`);
    return compile?.(node, this) ?? sequence([]);
  }

  #fault({ location }: XmlElement, detail: string): void {
    const { diagnostics, statement } = this.context.options;
    diagnostics.fault(new ScriptError('INVALID_SCRIPT', detail, { location, statement }));
  }
}
