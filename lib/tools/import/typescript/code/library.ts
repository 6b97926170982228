// The constructors and methods of the JDK and of common utility classes that have a certain counterpart.
import { simpleNameOf } from '../../../../support/java-classes.js';
import { literal } from '../../../generator/print/typescript.js';
import { type JavaIndex, type JavaType, namedType } from '../../java/java-index.js';
import type { ModuleWriter } from '../module-writer.js';
import { isLibraryType, type Kind, kindOf } from '../type-kinds.js';
import { calculated, DECIMAL_OPERATORS } from './decimals.js';
import { giveUp, negated, notNull, operand, PRECEDENCE, type Value, valueOf } from './value.js';

/** Stands for the type of `[]` and `{}`, which fit a list or a map of anything. */
export const NOTHING = namedType('nothing');
const EMPTY_LIST = valueOf('[]', namedType('List', NOTHING));
const EMPTY_MAP = valueOf('{}', namedType('Map', NOTHING, NOTHING));

/** By the receiver's kind, the name and the kinds of the arguments. `$0` is the receiver. */
const METHODS: ReadonlyMap<string, readonly [code: string, type: string, precedence?: number]> = new Map([
  ['string.trim()', ['$0.trim()', 'String']],
  ['string.strip()', ['$0.trim()', 'String']],
  ['string.toString()', ['$0', 'String']],
  ['string.intern()', ['$0', 'String']],
  ['string.toUpperCase()', ['$0.toUpperCase()', 'String']],
  ['string.toLowerCase()', ['$0.toLowerCase()', 'String']],
  ['string.length()', ['$0.length', 'int']],
  ['string.isEmpty()', ["$0 === ''", 'boolean', PRECEDENCE.equality]],
  ['string.isBlank()', ["$0.trim() === ''", 'boolean', PRECEDENCE.equality]],
  ['string.contains(string)', ['$0.includes($1)', 'boolean']],
  ['string.startsWith(string)', ['$0.startsWith($1)', 'boolean']],
  ['string.endsWith(string)', ['$0.endsWith($1)', 'boolean']],
  ['string.indexOf(string)', ['$0.indexOf($1)', 'int']],
  ['string.lastIndexOf(string)', ['$0.lastIndexOf($1)', 'int']],
  ['string.substring(int)', ['$0.slice($1)', 'String']],
  ['string.substring(int,int)', ['$0.slice($1, $2)', 'String']],
  ['string.concat(string)', ['$0.concat($1)', 'String']],
  ['string.replace(string,string)', ['$0.split($1).join($2)', 'String']],
  ['list.size()', ['$0.length', 'int']],
  ['list.isEmpty()', ['$0.length === 0', 'boolean', PRECEDENCE.equality]],
  ['list.contains(string)', ['$0.includes($1)', 'boolean']],
  ['map.size()', ['Object.keys($0).length', 'int']],
  ['map.isEmpty()', ['Object.keys($0).length === 0', 'boolean', PRECEDENCE.equality]],
  ['date.getTime()', ['$0.getTime()', 'int']],
  ['date.clone()', ['new Date($0)', 'Date']],
  ['boolean.booleanValue()', ['$0', 'boolean']],
  ['int.intValue()', ['$0', 'int']],
  ['int.longValue()', ['$0', 'int']],
  ['int.doubleValue()', ['$0', 'double']],
  ['int.toString()', ['String($0)', 'String']],
  ['long.longValue()', ['$0', 'long']],
  ['long.intValue()', ['Number($0)', 'int']],
  ['long.toString()', ['String($0)', 'String']],
  ['double.doubleValue()', ['$0', 'double']],
  ['double.intValue()', ['Math.trunc($0)', 'int']],
  ['decimal.doubleValue()', ['Number($0)', 'double']],
  ['decimal.toPlainString()', ['$0', 'String']],
  ['decimal.toString()', ['$0', 'String']],
]);

const COMPARABLE: readonly Kind[] = ['string', 'int', 'long', 'double', 'boolean', 'enum'];

/** Translates the library's part of an expression, whose operands have been translated. */
export class Library {
  constructor(
    private readonly index: JavaIndex,
    private readonly writer: ModuleWriter,
  ) {}

  kind({ type }: Value): Kind {
    return kindOf(type, this.index).kind;
  }

  /** As a JavaScript number. */
  number(value: Value): Value {
    const kind = this.kind(value);
    if (kind === 'long') return valueOf(`Number(${value.code})`, 'int');
    return kind === 'int' || kind === 'double' ? notNull(value) : giveUp();
  }

  /** `a == b` or `a.equals(b)`, where neither is the literal `null`. */
  equality(left: Value, right: Value): Value {
    const kinds = [this.kind(left), this.kind(right)];
    const areNumbers = kinds.every((kind) => kind === 'int' || kind === 'long' || kind === 'double');
    const isSameType = kinds[0] === kinds[1] && left.type.declaration === right.type.declaration;
    if (!COMPARABLE.includes(kinds[0]!) || !(areNumbers || isSameType) || (left.constant && right.constant)) giveUp();
    const [first, second] = left.constant ? [right, left] : [left, right];
    const code = `${operand(first, PRECEDENCE.relation)} === ${operand(second, PRECEDENCE.relation)}`;
    return valueOf(code, 'boolean', PRECEDENCE.equality);
  }

  /** `value instanceof Type`, for the types that JavaScript tells apart as Java does. */
  isInstance(value: Value, type: JavaType): Value {
    if (this.kind(value) !== 'unknown') giveUp();
    if (isLibraryType(type, 'List', 'Collection')) return valueOf(`Array.isArray(${value.code})`, 'boolean');
    if (!isLibraryType(type, 'String')) giveUp();
    return valueOf(`typeof ${operand(value)} === 'string'`, 'boolean', PRECEDENCE.equality);
  }

  /** `target.name(args)` on a string, a number, a date or a collection. */
  method(target: Value, name: string, args: readonly Value[]): Value {
    if (name === 'equals' && args.length === 1) return this.equality(target, args[0]!);
    if (this.kind(target) === 'string' && args.length === 1 && this.kind(args[0]!) === 'string') {
      if (name === 'split') return split(notNull(target), args[0]!);
      if (name === 'equalsIgnoreCase') {
        const other = `${operand(args[0]!)}${args[0]!.isNullable ? '?' : ''}.toLowerCase()`;
        return valueOf(`${operand(notNull(target))}.toLowerCase() === ${other}`, 'boolean', PRECEDENCE.equality);
      }
    }
    const operator = DECIMAL_OPERATORS.get(name);
    if (operator && [target, ...args].map((each) => this.kind(each)).join() === 'decimal,decimal')
      return calculated(target, operator, args[0]!, this.writer);
    const key = `${this.kind(target)}.${name}(${args.map((each) => this.kind(each)).join()})`;
    const [pattern, type, precedence] = METHODS.get(key) ?? giveUp();
    const parts = [operand(notNull(target)), ...args.map((each) => notNull(each).code)];
    return valueOf(
      pattern.replaceAll(/\$(\d)/g, (_, position: string) => parts[Number(position)]!),
      type,
      precedence,
    );
  }

  /** `new Type(args)`. */
  construct(type: JavaType, args: readonly Value[]): Value {
    const { kind, alias } = kindOf(type, this.index);
    const [first] = args;
    const given = args.map((each) => this.kind(each)).join();
    if (kind === 'list' && given === 'list' && !type.name.endsWith('Set'))
      return valueOf(`[...${notNull(first!).code}]`, first!.type);
    if ((kind === 'list' || kind === 'map') && (given === '' || given === 'int'))
      return kind === 'list' ? EMPTY_LIST : EMPTY_MAP;
    if (alias === 'date' && given === '') return valueOf('new Date()', type);
    if (alias === 'date' && (given === 'int' || given === 'long')) {
      return valueOf(`new Date(${this.number(first!).code})`.replace('(Date.now())', '()'), type);
    }
    if (kind === 'string' && given === '') return valueOf("''", type);
    return args.length === 1 ? this.#converted(type, first!) : giveUp();
  }

  /** `Type.name`. */
  field(className: string, name: string): Value {
    const digits = new Map(Object.entries({ ZERO: '0', ONE: '1', TEN: '10' })).get(name);
    if (simpleNameOf(className) === 'BigDecimal' && digits) return valueOf(literal(digits), 'BigDecimal');
    if (simpleNameOf(className) === 'BigInteger' && digits) return valueOf(digits, 'int');
    return giveUp();
  }

  /** `Type.name(args)`. */
  staticMethod(className: string, name: string, args: readonly Value[]): Value {
    const full = `${simpleNameOf(className)}.${name}`;
    const [first, second] = args;
    if (/^(?:Collections\.empty(?:List|Set)|(?:Lists|Sets|CollUtil)\.new\w+|(?:List|Set)\.of)$/.test(full) && !first)
      return EMPTY_LIST;
    if (/^(?:Collections\.emptyMap|(?:Maps|MapUtil)\.new\w+|Map\.of)$/.test(full) && !first) return EMPTY_MAP;
    if (full === 'Arrays.asList' && first?.type.name === '[]' && !second) return notNull(first);
    if (/^(?:Arrays\.asList|List\.of|Lists\.newArrayList|Collections\.singletonList)$/.test(full))
      return this.list(args);
    if (/^(?:LocalDateTime|Instant|OffsetDateTime|ZonedDateTime)\.now$/.test(full) && !first)
      return valueOf('new Date()', 'Date');
    if (full === 'System.currentTimeMillis') return valueOf('Date.now()', 'int');
    if (full === 'UUID.randomUUID') return valueOf('crypto.randomUUID()', 'UUID');
    if (first === undefined) return giveUp();
    if (second !== undefined) return args.length === 2 ? this.#ofTwo(full, first, second) : giveUp();
    if (full === 'Integer.parseInt') return valueOf(`Number.parseInt(${notNull(first).code}, 10)`, 'int');
    if (full.startsWith('Collections.unmodifiable')) return notNull(first);
    if (name === 'valueOf' || name === 'toString')
      return this.#converted(namedType(name === 'valueOf' ? className : 'String'), first);
    return /Utils?$|^Strings$|^Objects$/.test(className) ? this.#utility(name, first) : giveUp();
  }

  /** A list of constants of one type. */
  list(items: readonly Value[]): Value {
    const [first] = items;
    if (first === undefined) return EMPTY_LIST;
    if (items.some(({ constant, type, isNullable }) => !constant || isNullable || type.name !== first.type.name))
      giveUp();
    return valueOf(`[${items.map(({ code }) => code).join(', ')}]`, namedType('List', first.type));
  }

  #ofTwo(full: string, first: Value, second: Value): Value {
    if (full === 'Objects.equals' || full === 'StringUtils.equals') return this.equality(first, second);
    if (full === 'String.join' && this.kind(first) === 'string' && this.kind(second) === 'list') {
      return valueOf(`${operand(notNull(second))}.join(${notNull(first).code})`, 'String');
    }
    if (full !== 'Math.max' && full !== 'Math.min') return giveUp();
    const [left, right] = [this.number(first), this.number(second)];
    return valueOf(`${full}(${left.code}, ${right.code})`, this.kind(left) === 'double' ? left.type : right.type);
  }

  /** The checks that commons-lang, Spring, Guava and Hutool have under the same names. */
  #utility(name: string, value: Value): Value {
    const kind = this.kind(value);
    const opposite = new Map(Object.entries({ hasText: 'isBlank', hasLength: 'isEmpty', nonNull: 'isNull' })).get(name);
    if (opposite || name.startsWith('isNot')) {
      const test = this.#utility(opposite ?? name.replace('Not', ''), value);
      return test.code.startsWith('!') ? valueOf(`Boolean(${test.code.slice(1)})`, 'boolean') : negated(test);
    }
    const subject = operand(value);
    const not = (code: string): Value => valueOf(`!${code}`, 'boolean', PRECEDENCE.unary);
    if (value.constant) return giveUp();
    if (name === 'isNull') return valueOf(`${subject} == null`, 'boolean', PRECEDENCE.equality);
    if (kind === 'boolean' && /^is(?:True|False)$/.test(name))
      return valueOf(`${subject} === ${name === 'isTrue'}`, 'boolean', PRECEDENCE.equality);
    if (kind === 'list' && name === 'isEmpty') return not(`${subject}?.length`);
    if (kind !== 'string') return giveUp();
    if (name === 'isEmpty' || name === 'isNullOrEmpty') return not(subject);
    if (name === 'isBlank') return not(`${subject}?.trim()`);
    if (name === 'trimToEmpty') return valueOf(`${subject}?.trim() ?? ''`, 'String', PRECEDENCE.conditional);
    const operator = name === 'trim' ? '??' : name === 'trimToNull' ? '||' : giveUp();
    return { ...valueOf(`${subject}?.trim() ${operator} null`, 'String', PRECEDENCE.conditional), isNullable: true };
  }

  /** `Long.valueOf(x)`, `new BigDecimal("1.50")` and the like. */
  #converted(type: JavaType, value: Value): Value {
    const [to, from] = [kindOf(type, this.index).kind, this.kind(value)];
    if (to === 'decimal' && from !== 'double' && /^-?\d+(?:\.\d+)?$/.test(value.constant?.text ?? '')) {
      return valueOf(literal(value.constant!.text), type);
    }
    if (to === 'decimal' && (from === 'int' || from === 'long')) return valueOf(`String(${notNull(value).code})`, type);
    if (to === 'string' && ['int', 'long', 'boolean'].includes(from)) return valueOf(`String(${value.code})`, type);
    const isWidened = from === 'int' && (to === 'long' || to === 'double');
    return (to === from && COMPARABLE.includes(to)) || isWidened ? notNull(value) : giveUp();
  }
}

/** Java's `split`, for a separator that is no pattern. It drops the empty strings at the end, but not a sole one. */
function split(text: Value, separator: Value): Value {
  const plain = /^(?:[\w,;:/#@=& -]+|\\[.|])$/.exec(separator.constant?.text ?? '')?.[0].replace('\\', '') ?? giveUp();
  const filter = '(_, at, all) => all.length === 1 || all.slice(at).some(Boolean)';
  return valueOf(`${operand(text)}.split(${literal(plain)}).filter(${filter})`, namedType('[]', namedType('String')));
}
