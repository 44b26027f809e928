export { effectOf, reachOf, unmanagedInTheWay, type Effect } from './effects/effect.js';
export { lockingWholeTrees } from './effects/older-plans.js';
export { blockingBackfill, isReplicationSensitive } from './effects/replication.js';
export { describeObject } from './registry.js';
