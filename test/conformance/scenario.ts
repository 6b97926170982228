import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { Field } from 'nestjs-mybatis/core';
import type { Classes } from './recorded-values.js';

export const SCENARIOS = join(import.meta.dirname, 'execute');

export interface Step {
  /** A method of the session; or `open`; or `sql`, which another connection runs. */
  op: string;
  /** "a" unless given. A session opens at its first step, without autocommit. */
  session?: string;
  autoCommit?: boolean;
  executorType?: 'SIMPLE' | 'REUSE' | 'BATCH';
  statement?: string;
  param?: unknown;
  mapKey?: string;
  rowBounds?: object;
  sql?: string;
  keepNulls?: boolean;
  /** The rest was recorded, and is compared where it is present. */
  error?: boolean;
  result?: unknown;
  /** The parameter after the step; for `flushStatements`, those of all the writes that it sent. */
  paramAfter?: any;
  /** How many mapped statements the step sent, nested selects and selectKey included. */
  queries?: number;
}

export interface Scenario {
  mappers: string[];
  settings?: object;
  allowMultiQueries?: boolean;
  /** The type of each field, by class. `$extends` names the parent, and `$constructor` the constructor's arguments. */
  classes?: Record<string, any>;
  steps: Step[];
  schema: string[];
}

export function readScenario(name: string): Scenario {
  const read = (file: string) => readFileSync(join(SCENARIOS, name, file), 'utf8');
  const schema = read('schema.sql').split(/^-- next\s*$/m);
  return { ...JSON.parse(read('scenario.json')), schema: schema.filter((sql) => sql.trim()) };
}

/** Makes real classes from source text, since the product reads the names of a constructor's arguments. */
export function declareClasses(described: Record<string, any> = {}): Classes {
  const classes: Classes = {};

  const fieldType = (type: string): any => {
    if (type.startsWith('list<')) return [fieldType(type.slice('list<'.length, -1))];
    if (type in described) return () => classes[type];
    return type === 'bytes' ? 'byte[]' : type;
  };

  const declare = (name: string): Classes[string] => {
    if (classes[name]) return classes[name];
    const { $extends, $constructor: args = [], ...fields } = described[name];
    const declared = runInThisContext(`(Parent) => class ${name.split('.').at(-1)} ${$extends ? 'extends Parent' : ''} {
      ${Object.keys(fields).join(';')};
      constructor(${args.join()}) { ${$extends ? 'super();' : ''} Object.assign(this, { ${args.join()} }); }
    }`)($extends && declare($extends));
    for (const [field, type] of Object.entries<string>(fields)) Field(fieldType(type))(declared.prototype, field);
    return (classes[name] = declared);
  };

  Object.keys(described).forEach(declare);
  return classes;
}
