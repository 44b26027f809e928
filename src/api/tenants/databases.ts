// The databases that a list of URLs names, and what each is called in results.
import { describeServer } from '../../connection/config.js';
import { parseConnectionString } from '../../connection/connection-string.js';
import {
  resolveConnection,
  type ConnectionConfig,
  type ConnectionOptions,
  type Environment,
} from '../../connection/index.js';

export function databaseName(config: ConnectionConfig): string {
  return config.label ?? `${describeServer(config)}/${config.database}`;
}

/** Each database once. `shared` gives the login, and of the address only what a URL leaves out. */
export function databasesAt(
  urls: readonly string[],
  shared: ConnectionOptions,
  env?: Environment,
): ConnectionConfig[] {
  const configs = urls.map((url) => {
    const { host, hostaddr, dbname, service } = parseConnectionString(url, 'The database URL');
    const server = host || hostaddr || service ? { host: undefined, port: undefined } : {};
    return resolveConnection(
      { ...shared, ...server, db: dbname || service ? undefined : shared.db, url },
      env,
    );
  });
  // Poolers choose the database by the user's name or the options, so one address may be many.
  const byAddress = new Map<string, Map<string, ConnectionConfig>>();
  for (const config of configs) {
    const address = databaseName(config);
    const options = config.serverOptions ? `?options=${config.serverOptions}` : '';
    const byLabel = byAddress.get(address) ?? new Map<string, ConnectionConfig>();
    byLabel.set(`${config.user}@${address}${options}`, config);
    byAddress.set(address, byLabel);
  }
  return [...byAddress.values()].flatMap((alike) =>
    [...alike].map(([label, config]) => (alike.size > 1 ? { ...config, label } : config)),
  );
}
