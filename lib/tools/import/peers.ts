import { ConfigurationError } from '../../errors/configuration-error.js';

/** The error for any of the import's optional peers. It names them all, so that one command installs them. */
export function missingPeers(cause?: unknown): ConfigurationError {
  const detail =
    'mybatis import needs the packages "web-tree-sitter", "tree-sitter-java" and "yaml". Install them with:\n' +
    '  npm install --save-dev --ignore-scripts web-tree-sitter@0.27 tree-sitter-java@0.23 yaml@2';
  return new ConfigurationError('MISSING_DEPENDENCY', detail, { cause });
}

/** Loads one of the import's optional peers. */
export function loadPeer<Module>(load: () => Promise<Module>): Promise<Module> {
  return load().catch((cause: NodeJS.ErrnoException) => {
    throw cause.code?.endsWith('MODULE_NOT_FOUND') ? missingPeers(cause) : cause;
  });
}
