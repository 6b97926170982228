import { Diagnostics } from '../errors/diagnostics.js';
import type { MybatisError } from '../errors/mybatis-error.js';
import type { ExpressionContext } from '../expression/expression-context.js';
import { enumFieldReader } from '../expression/enum-reader.js';
import { ClassLookup } from '../expression/java/class-lookup.js';
import { PropertyCheck } from '../expression/property-check.js';
import { Variables } from '../expression/variables.js';
import type { Class } from '../support/class.js';
import type { ScriptOptions } from './script-options.js';

/** What all parts of one statement are compiled with. */
export interface ScriptContext extends ExpressionContext {
  readonly options: ScriptOptions;
  /** A body with no element and no `${}`. As in MyBatis, it has no `_parameter`, and its faults stop start-up. */
  readonly isStatic: boolean;
  /** The steps will be thrown away, so only what can have a fault needs compiling. */
  readonly onlyChecks: boolean;
  /** The registered class that `parameterType` names. */
  readonly parameterClass: Class | undefined;
  /** An OUT parameter has been compiled. */
  hasOutputs: boolean;
  readonly reportPlaceholder: (error: MybatisError) => void;
}

/** The context for one compilation of a statement. */
export function createScriptContext(options: ScriptOptions, isStatic: boolean, onlyChecks: boolean): ScriptContext {
  const { statement, diagnostics, traps, types } = options;
  return {
    options,
    isStatic,
    onlyChecks,
    hasOutputs: false,
    reportPlaceholder: (error) => diagnostics[isStatic ? 'fault' : 'warn'](error.addContext({ statement })),
    variables: new Variables(),
    classes: new ClassLookup(options.classes, types.timeZone),
    databaseId: options.databaseId,
    warnAtStartUp: (error) => diagnostics.warn(error.addContext({ statement })),
    properties: traps.isOn('UNKNOWN_PROPERTY') ? new PropertyCheck(types) : undefined,
    enumField: (names, origin) => enumFieldReader(types, names, origin),
    parameterClass: parameterClassOf(options),
    trap(code, detail, place) {
      if (onlyChecks) traps.reportAtStartUp(code, detail, { ...place, statement }, diagnostics);
      else traps.report(code, detail, { ...place, statement });
    },
  };
}

function parameterClassOf({ parameterType, types }: ScriptOptions): Class | undefined {
  // An ambiguous name is reported with the statement's placeholders.
  const type = parameterType === undefined ? undefined : new Diagnostics().attempt(() => types.resolve(parameterType));
  return type?.kind === 'class' ? type.class : undefined;
}
