import { compileExpression } from '../../expression/compile-expression.js';
import { passesTest } from '../../expression/values/conversions.js';
import type { XmlElement } from '../../xml/xml-node.js';
import type { Draft, Step } from '../draft.js';
import type { BodyCompiler } from './body-compiler.js';

/** Gives a step that says whether it ran its body. */
export function compileIf(element: XmlElement, compiler: BodyCompiler): (draft: Draft) => boolean {
  const test = compileExpression(compiler.required(element, 'test'), 'test', element.location, compiler.context);
  const body = compiler.body(element.children);
  return (draft) => {
    if (!passesTest(test(draft.scope))) return false;
    body(draft);
    return true;
  };
}

export function compileChoose(element: XmlElement, compiler: BodyCompiler): Step {
  const children = element.children.filter((child) => child.kind === 'element');
  const whens = children.filter(({ name }) => name !== 'otherwise').map((when) => compileIf(when, compiler));
  const otherwise = compiler.body(children.find(({ name }) => name === 'otherwise')?.children ?? []);
  return (draft) => {
    for (const when of whens) if (when(draft)) return;
    otherwise(draft);
  };
}
