import { CodedError } from './mybatis-error.js';

/** `checkMappers()` found what it was told to fail on. The message is the whole report. */
export class CheckError extends CodedError<'CHECK_FAILED'> {}
