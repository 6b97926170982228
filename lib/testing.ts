export { checkMappers, type CheckOptions } from './tools/check/check-mappers.js';
export type { CheckReport, Finding } from './tools/check/report.js';
export {
  beginTestTransaction,
  withRollback,
  type TestTarget,
  type TestTransaction,
} from './factory/test-transactions.js';
export { mockTransactionsModule, withMockTransactions } from './nest/transactional/mock-transactions.js';
