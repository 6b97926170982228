// Library calls that are another way to write an operator.
import { simpleNameOf } from '../../../../support/java-classes.js';
import { type Call, dottedNameOf, type Expression } from '../../java/syntax.js';

const NULL: Expression = { kind: 'literal', type: 'null', text: 'null' };

/** The same expression with `+` or `?:`. Undefined for any other call. */
export function withOperators(call: Call): Expression | undefined {
  const [first, second] = call.arguments;
  if (call.name === 'toString' && first === undefined) {
    const parts = appendedTo(call.target);
    return parts && joined(parts);
  }
  if (first === undefined) return undefined;
  const { target } = call;
  if (call.name === 'orElse') {
    const steps = stepsOf(target);
    // A last step that gives null needs no test where the default is null too.
    const tested = first.kind === 'literal' && first.type === 'null' ? steps?.slice(0, -1) : steps;
    return tested?.reduceRight((no, step) => ({ ...orDefault(step, first), no }), steps!.at(-1)!);
  }
  const name = fullNameOf(call);
  if (/^StringUtils\.(?:contains|replace|startsWith|endsWith|equalsAny)$/.test(name)) return ofText(call);
  if (name === 'String.format')
    return first.kind === 'literal' ? formatted(first.text, call.arguments.slice(1)) : undefined;
  if (name === 'StringUtils.defaultString' || name === 'Strings.nullToEmpty')
    return orDefault(first, second ?? text(''));
  if (second === undefined) return undefined;
  if (/^(?:ObjectUtils?\.defaultIfNull|Objects\.requireNonNullElse)$/.test(name)) return orDefault(first, second);
  const check = /^StringUtils\.defaultIf(Blank|Empty)$/.exec(name)?.[1];
  if (check === undefined) return undefined;
  return { kind: 'conditional', test: { ...call, name: `is${check}`, arguments: [first] }, yes: second, no: first };
}

function fullNameOf({ target, name }: Call): string {
  return `${simpleNameOf((target && dottedNameOf(target)) ?? '')}.${name}`;
}

function text(value: string): Expression {
  return { kind: 'literal', type: 'string', text: value };
}

function joined(parts: readonly Expression[]): Expression {
  return parts.reduce((left, right) => ({ kind: 'binary', operator: '+', left, right }), text(''));
}

function orDefault(value: Expression, fallback: Expression): Extract<Expression, { kind: 'conditional' }> {
  const test: Expression = { kind: 'binary', operator: '==', left: value, right: NULL };
  return { kind: 'conditional', test, yes: fallback, no: value };
}

/** The value at each step of `Optional.ofNullable(a).map(f).map(g)`. */
function stepsOf(optional: Expression | undefined): readonly Expression[] | undefined {
  if (optional?.kind !== 'call') return undefined;
  if (fullNameOf(optional) === 'Optional.ofNullable') return optional.arguments;
  const [mapper] = optional.arguments;
  const before = optional.name === 'map' ? stepsOf(optional.target) : undefined;
  return before && mapper?.kind === 'lambda' ? [...before, { ...mapper, argument: before.at(-1) }] : undefined;
}

/** The methods of commons-lang that are those of a string, but take null. */
function ofText(call: Call): Expression | undefined {
  const [subject, ...rest] = call.arguments as [Expression, ...Expression[]];
  if (call.name === 'equalsAny' && rest.length > 0) {
    return rest
      .map((each): Expression => ({ ...call, name: 'equals', arguments: [subject, each] }))
      .reduce((left, right) => ({ kind: 'binary', operator: '||', left, right }));
  }
  // With an argument that is null, or a search for nothing, the two differ.
  if (!rest.every((each, at) => each.kind === 'literal' && each.type !== 'null' && (at > 0 || each.text)))
    return undefined;
  const own: Call = { ...call, target: subject, arguments: rest };
  if (call.name === 'replace') return { ...orDefault(subject, NULL), no: own };
  const left: Expression = { kind: 'binary', operator: '!=', left: subject, right: NULL };
  return { kind: 'binary', operator: '&&', left, right: own };
}

/** The parts of `new StringBuilder("a").append(b)`. */
function appendedTo(builder: Expression | undefined): readonly Expression[] | undefined {
  if (builder?.kind === 'new') {
    const isText = builder.arguments.every((each) => each.kind === 'literal' && each.type === 'string');
    return isText && /^StringB(?:uilder|uffer)$/.test(builder.type.name) ? builder.arguments : undefined;
  }
  if (builder?.kind !== 'call' || builder.name !== 'append' || builder.arguments.length !== 1) return undefined;
  const before = appendedTo(builder.target);
  return before && [...before, ...builder.arguments];
}

/** Only for `%s`, `%d` and `%%`. */
function formatted(format: string, values: readonly Expression[]): Expression | undefined {
  const rest = [...values];
  const parts = format.split(/(%.?)/s).map((part) => {
    if (part === '%s' || part === '%d') return rest.shift();
    return part === '%%' ? text('%') : part.startsWith('%') ? undefined : text(part);
  });
  return parts.every((part) => part !== undefined) ? joined(parts) : undefined;
}
