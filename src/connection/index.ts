// What the other folders use to reach a server.

export { describeConnection, isLocal, serverOf } from './config.js';
export type { ConnectionConfig, ConnectionOptions, Environment } from './config.js';
export { isConnectionString } from './connection-string.js';
export { connect } from './connect.js';
export { resolveConnection, resolvePlanConnection } from './resolve.js';
export type { Connection } from './session.js';
