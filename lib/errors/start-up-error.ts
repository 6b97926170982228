import { CodedError, type MybatisError } from './mybatis-error.js';

/** Start-up found more than one fault. A lone fault is thrown as itself. */
export class StartUpError extends CodedError<'SEVERAL_FAULTS'> {
  readonly faults: readonly MybatisError[];

  constructor(faults: readonly MybatisError[]) {
    super('SEVERAL_FAULTS', [`Found ${faults.length} faults:`, ...faults.map(String)].join('\n\n'));
    this.faults = faults;
  }
}
