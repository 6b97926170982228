import { capitalized, Names, toIdentifier } from '../../../generator/plan/names.js';
import { bracketed, indent } from '../../../generator/print/typescript.js';
import { type JavaType, OBJECT } from '../../java/java-index.js';
import type { Method, TypeDeclaration } from '../../java/syntax.js';
import type { ModuleWriter } from '../module-writer.js';
import { Translator } from './expressions.js';
import type { Callee, Scope } from './scope.js';
import { BodyTranslator, variableOf } from './statements.js';
import { attempt } from './value.js';

/** Translates methods that use no instance into functions of the file that calls them. */
export class Functions {
  readonly #known = new Map<Method, Callee | undefined>();
  readonly #names = new Names();

  constructor(private readonly writer: ModuleWriter) {}

  /** Undefined if the method can't be translated, or needs `this`. */
  of(method: Method, owner: TypeDeclaration, caller: Scope): Callee | undefined {
    if (!this.#known.has(method) && method.body !== undefined && method.typeParameters.length === 0) {
      // A method that comes to call itself is given up.
      this.#known.set(method, undefined);
      this.#known.set(
        method,
        attempt(() => this.#translate(method, owner, caller)),
      );
    }
    return this.#known.get(method);
  }

  #translate(method: Method, owner: TypeDeclaration, caller: Scope): Callee | undefined {
    const { writer } = this;
    const resolve = (type: Method['returnType']): JavaType => caller.index.resolve(type, owner);
    const variables = new Map(method.parameters.map(({ name, type }) => [name, variableOf(name, resolve(type))]));
    const returns = resolve(method.returnType);
    const translator = new BodyTranslator(returns.name === 'void' ? undefined : returns);
    const scope = { ...caller, source: owner, self: OBJECT, variables, nulls: new Map() };
    const body = translator.body(method.body!(), new Translator(scope));
    // With the name of its class in front, no variable is likely to hide it.
    const stem = owner.name.replace(/^\p{Lu}+/u, (start) => start.toLowerCase());
    const name = this.#names.claim(toIdentifier(stem + capitalized(method.name), '_'));
    const isNullable = translator.mayReturnNull;
    const result = returns.name === 'void' ? 'void' : isNullable ? writer.nullable(returns) : writer.type(returns);
    const parameters = [...variables.values()];
    const list = parameters.map(({ code, type }) => `${code}: ${writer.nullable(type)}`);
    writer.function(name, [...bracketed(`function ${name}(`, list, `): ${result} {`), ...indent(body), '}']);
    return { kind: 'method', name, parameters: parameters.map(({ type }) => type), returns, isNullable };
  }
}
