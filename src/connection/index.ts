export { describeConnection, SSL_MODES } from './config.js';
export type { AskPassword, ConnectionConfig, ConnectionOptions, Environment, SslMode } from './config.js';
export { connect } from './connect.js';
export { loadEnvironment } from './environment.js';
export { resolveConnection, resolvePlanConnection } from './resolve.js';
export type { Connection, Row, Session } from './session.js';
export { isDatabaseUrl } from './url.js';
