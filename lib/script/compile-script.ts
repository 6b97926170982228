import { Diagnostics } from '../errors/diagnostics.js';
import { located } from '../errors/mybatis-error.js';
import { Scope } from '../expression/scope.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { XmlNode, XmlText } from '../xml/xml-node.js';
import { assemble } from './assemble.js';
import { Draft, type Step } from './draft.js';
import { LayoutCache } from './layout-cache.js';
import { compileBody } from './nodes/compile-body.js';
import { type BareMarkBinder, compileParameterMap } from './parameter-map.js';
import { warnOfQuotedPlaceholders } from './quoted-placeholder.js';
import { mayEndFragmentInComment } from './run-on-comment.js';
import { createScriptContext, type ScriptContext } from './script-context.js';
import type { ScriptOptions } from './script-options.js';
import type { ParameterMapping, RenderedSql, Script, SqlPreview } from './script.js';
import { compileFixedText } from './text/compile-text.js';
import { hasSubstitution } from './text/delimited.js';
import { expandSqlFunctions } from './text/sql-functions.js';

/** Compiles a statement's body, whose includes and properties have been expanded. Faults go to the diagnostics. */
export function compileScript(nodes: readonly XmlNode[], options: ScriptOptions): Script {
  const body = withSqlFunctions(nodes, options);
  const isStatic = body.every(isFixedText);
  const context = createScriptContext(options, isStatic);
  warnOfQuotedPlaceholders(body, context);
  const isOnePiece = isStatic && !body.some(mayEndFragmentInComment);
  return new CompiledScript(isOnePiece ? compileFixedText(body, ' ', context) : compileBody(body, context), context);
}

/** Compiles the SQL that a provider returned during a call, and throws its faults. */
export function compileProvidedScript(nodes: readonly XmlNode[], options: Omit<ScriptOptions, 'diagnostics'>): Script {
  const diagnostics = new Diagnostics();
  const script = compileScript(nodes, { ...options, diagnostics });
  diagnostics.throwFaults();
  return script;
}

function isFixedText(node: XmlNode): node is XmlText {
  return node.kind === 'text' && !hasSubstitution(node.text);
}

function withSqlFunctions(nodes: readonly XmlNode[], options: ScriptOptions): readonly XmlNode[] {
  return nodes.map((node) =>
    node.kind === 'text'
      ? expandSqlFunctions(node, options)
      : { ...node, children: withSqlFunctions(node.children, options) },
  );
}

function isOutput({ mode }: ParameterMapping): boolean {
  return mode === 'OUT';
}

class CompiledScript implements Script {
  readonly #write: Step;
  readonly #context: ScriptContext;
  readonly #layouts: LayoutCache;
  readonly #bindBareMarks: BareMarkBinder | undefined;

  constructor(write: Step, context: ScriptContext) {
    const { settings, parameterMap } = context.options;
    this.#write = write;
    this.#context = context;
    this.#layouts = new LayoutCache(settings.shrinkWhitespacesInSql);
    this.#bindBareMarks = parameterMap && compileParameterMap(parameterMap, context);
    context.variables.seal();
  }

  render(parameter: unknown, syntax: SqlSyntax): RenderedSql {
    return this.#run(parameter, syntax, false);
  }

  preview(parameter: unknown, syntax: SqlSyntax): SqlPreview {
    const bindsAnywhere = this.#context.options.settings.substitution === 'raw';
    const { sql, values, parameters } = this.#run(parameter, syntax, bindsAnywhere);
    const hasOutput = parameters.some(isOutput);
    return {
      sql,
      values: hasOutput ? values.filter((_, index) => !isOutput(parameters[index]!)) : (values as unknown[]),
    };
  }

  #run(parameter: unknown, syntax: SqlSyntax, bindsAnywhere: boolean): RenderedSql {
    const { variables, options } = this.#context;
    try {
      const draft = new Draft(new Scope(parameter, variables.slotCount, options.types), syntax);
      this.#write(draft);
      const layout = this.#layouts.get(draft.parts, syntax);
      const rendered = assemble(draft, bindsAnywhere && layout.places ? { ...layout, places: undefined } : layout);
      return this.#bindBareMarks === undefined ? rendered : this.#bindBareMarks(rendered, draft);
    } catch (error) {
      throw located(error, { statement: options.statement });
    }
  }
}
