import { ScriptError } from '../../errors/script-error.js';
import { abridged, compileExpression } from '../../expression/compile-expression.js';
import { describe, entriesOf, isIterable, kindOf, MapEntry } from '../../expression/values/value-kinds.js';
import type { XmlElement } from '../../xml/xml-node.js';
import type { Draft, Step } from '../draft.js';
import type { BodyCompiler } from './body-compiler.js';

const NO_ITEMS: readonly unknown[] = [];

export function compileForeach(element: XmlElement, compiler: BodyCompiler): Step {
  const { attributes, location } = element;
  const { context } = compiler;
  const source = compiler.required(element, 'collection');
  const collection = compileExpression(source, 'collection', location, context);
  const { nullable = String(context.options.settings.nullableOnForEach) } = attributes;
  const isNullable = nullable.toLowerCase() === 'true';
  const [open, separator, close] = [attributes.open, attributes.separator, attributes.close].map((text) =>
    text === undefined ? undefined : compiler.text(text, element),
  );
  const loop = compileLoop(element, separator, compiler);

  return (draft) => {
    const value = collection(draft.scope);
    const items = value === null && isNullable ? NO_ITEMS : loopItemsOf(value);
    if (items === undefined) {
      const advice = value === null ? ' Test for null round the loop, or write nullable="true".' : '';
      const detail = `<foreach collection="${abridged(source)}"> needs a list or a map, and got ${describe(value)}.`;
      throw new ScriptError('INVALID_COLLECTION', detail + advice, { location });
    }
    if (items.length === 0) return void (draft.emptyLoops ??= new Set()).add(source);
    open?.(draft);
    loop(draft, items);
    close?.(draft);
  };
}

function compileLoop(
  { attributes, children }: XmlElement,
  separator: Step | undefined,
  compiler: BodyCompiler,
): (draft: Draft, items: readonly unknown[]) => void {
  // A loop without one of its names writes to a slot that no name reads.
  const itemSlot = compiler.context.variables.declare(attributes.item ?? ' ');
  const indexSlot = compiler.context.variables.declare(attributes.index ?? ' ');
  const body = compiler.body(children);
  return (draft, items) => {
    const { slots } = draft.scope;
    const outerItem = slots[itemSlot];
    const outerIndex = slots[indexSlot];
    const writesBefore = draft.writes;
    // The body may add to the list, so its length is read once.
    for (let index = 0, count = items.length; index < count; index++) {
      const item = items[index];
      const isEntry = item instanceof MapEntry;
      slots[indexSlot] = isEntry ? (item.key ?? null) : index;
      slots[itemSlot] = (isEntry ? item.value : item) ?? null;
      body(draft);
      if (draft.writes !== writesBefore) draft.separator = separator;
    }
    if (draft.writes !== writesBefore) draft.separator = undefined;
    slots[itemSlot] = outerItem;
    slots[indexSlot] = outerIndex;
  };
}

function loopItemsOf(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  const kind = kindOf(value);
  if (kind !== 'map' && kind !== 'record' && isIterable(value)) return [...value];
  const hasEntries = kind === 'map' || kind === 'record' || (kind === 'instance' && !(value instanceof Promise));
  return hasEntries ? entriesOf(value as object).map(([key, item]) => new MapEntry(key, item)) : undefined;
}
