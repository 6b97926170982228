export {
  beginTestTransaction,
  withRollback,
  type TestTarget,
  type TestTransaction,
} from './factory/test-transactions.js';
