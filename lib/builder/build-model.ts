import type { Model } from '../mapping/model.js';
import { buildCaches } from './build-caches.js';
import { Declarations } from './declarations.js';
import { IndexedModel } from './indexed-model.js';
import type { ModelInput } from './model-input.js';
import { checkReferences } from './references.js';
import { ResultMapBuilder } from './result-map-builder.js';
import { StatementBuilder } from './statement-builder.js';

/** Builds the model from mapper files and classes. If `input.diagnostics` holds a fault afterwards, it is unusable. */
export function buildModel(input: ModelInput): Model {
  const { diagnostics, settings } = input;
  const declarations = new Declarations(input);
  const declaredCaches = buildCaches(declarations, diagnostics);
  const caches = settings.cacheEnabled ? declaredCaches : new Map<string, never>();
  const resultMaps = new ResultMapBuilder(declarations, input);
  const { statements } = new StatementBuilder(declarations, resultMaps, caches, input);

  const model = new IndexedModel(statements, resultMaps.resultMaps, [...new Set(caches.values())], declarations);
  checkReferences(model, declarations, diagnostics);
  for (const mapper of declarations.mappers) mapper.verify(declarations, diagnostics);
  return model;
}
