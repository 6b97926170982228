import type { ServerRole } from '../../driver/connection.js';
import type { Channel } from './channel.js';

/** What a server is in its cluster, at one moment. */
export interface ServerStatus {
  readonly role: ServerRole;
  readonly isGalera: boolean;
  readonly isAurora: boolean;
  /** Why a Galera node takes no statements. Such a node still takes logins, pings, SET and `SELECT 1`. */
  readonly notReadyReason: string | undefined;
  /** The Galera node would answer selects with old data after it is cut off. */
  readonly allowsDirtyReads: boolean;
}

/** `super_read_only` turns `read_only` on as well. An Aurora reader has `innodb_read_only`. */
const READ_ONLY_VARIABLES = ['read_only', 'innodb_read_only', 'transaction_read_only', 'tx_read_only'];
const GALERA_VARIABLES = ['wsrep_on', 'wsrep_provider', 'wsrep_reject_queries', 'wsrep_dirty_reads'];
const NAMES = [...READ_ONLY_VARIABLES, ...GALERA_VARIABLES, 'aurora_version'].map((name) => `'${name}'`).join(', ');
// Unlike a select, SHOW does not fail where a server lacks one of the variables.
const SHOW_VARIABLES = `SHOW GLOBAL VARIABLES WHERE Variable_name IN (${NAMES})`;

/** Asks the server for its status. That takes one round trip, and a second one on Galera. */
export async function readServerStatus(channel: Channel): Promise<ServerStatus> {
  const { rows } = await channel.control(SHOW_VARIABLES);
  const variables = new Map(rows.map(([name, value]) => [String(name), String(value)]));
  const isOn = (name: string): boolean => !/^(?:OFF|NONE|0|)$/i.test(variables.get(name) ?? '');
  const isReadOnly = READ_ONLY_VARIABLES.some(isOn);
  const isGalera = isOn('wsrep_on') && isOn('wsrep_provider');
  let notReadyReason: string | undefined;
  if (isGalera && isOn('wsrep_reject_queries')) notReadyReason = 'wsrep_reject_queries is set';
  else if (isGalera && (await readStatusVariable(channel, 'wsrep_ready')) === 'OFF') {
    notReadyReason = 'it is cut off from its cluster, or has not caught up with it (wsrep_ready is OFF)';
  }
  return {
    role: { isReadOnly, isStandby: isReadOnly },
    isGalera,
    isAurora: variables.has('aurora_version'),
    notReadyReason,
    allowsDirtyReads: isGalera && isOn('wsrep_dirty_reads'),
  };
}

/** The value of one of the variables of SHOW STATUS. */
export async function readStatusVariable(channel: Channel, name: string): Promise<string> {
  return String((await channel.control(`SHOW STATUS LIKE '${name}'`)).rows[0]?.[1]);
}
