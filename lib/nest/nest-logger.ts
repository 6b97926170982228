import { Logger } from '@nestjs/common';
import type { MybatisLogger } from '../support/logger.js';

/** Writes to whatever logger the application has installed. */
export const nestLogger: MybatisLogger = {
  error: (message, context) => Logger.error(message, undefined, context),
  warn: (message, context) => Logger.warn(message, context),
  log: (message, context) => Logger.log(message, context),
  debug: (message, context) => Logger.debug(message, context),
  verbose: (message, context) => Logger.verbose(message, context),
};
