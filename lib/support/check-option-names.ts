import { ConfigurationError } from '../errors/configuration-error.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { didYouMean } from './did-you-mean.js';

/** Refuses a misspelt option, which would otherwise be ignored. `owner` says whose options they are. */
export function checkOptionNames(options: object, known: readonly string[], owner: string): void {
  const unknown = Object.keys(options).filter((name) => !known.includes(name));
  if (unknown.length === 0) return;
  const diagnostics = new Diagnostics();
  for (const name of unknown) {
    const help = didYouMean(name, known) || ` The options are ${known.join(', ')}.`;
    diagnostics.fault(new ConfigurationError('UNKNOWN_OPTION', `${owner} has no option "${name}".${help}`));
  }
  diagnostics.throwFaults();
}
