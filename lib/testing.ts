export { checkMappers, type CheckOptions } from './check/check-mappers.js';
export type { CheckReport, Finding } from './check/report.js';
export {
  beginTestTransaction,
  withRollback,
  type TestTarget,
  type TestTransaction,
} from './factory/test-transactions.js';
