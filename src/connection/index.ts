export { describeConnection } from './config.js';
export type { ConnectionConfig, ConnectionOptions, Environment } from './config.js';
export { connect } from './connect.js';
export { resolveConnection, resolvePlanConnection } from './resolve.js';
export type { Connection } from './session.js';
export { isDatabaseUrl } from './url.js';
