import type { XmlElement, XmlNode } from '../../xml/xml-node.js';
import type { Step } from '../draft.js';
import type { ScriptContext } from '../script-context.js';

/** What an element compiles its parts with. */
export interface BodyCompiler {
  readonly context: ScriptContext;
  /** For the inside of a `<trim>`, where MyBatis puts no space between pieces. */
  readonly glued: BodyCompiler;
  body(nodes: readonly XmlNode[]): Step;
  /** SQL from an attribute of `element`. */
  text(text: string, element: XmlElement): Step;
  /** An attribute that the element must have. */
  required(element: XmlElement, name: string): string;
}
