// The library. Its types use those of Node.js, whatever "types" the user's tsconfig.json lists.
/// <reference types="node" preserve="true" />
export { apply, type Applied, type ApplyOptions } from './api/apply.js';
export { diff, type DiffOptions } from './api/diff.js';
export { doctor, type DoctorOptions, type Finding } from './api/doctor.js';
export { dump, type DumpOptions, type DumpResult } from './api/dump.js';
export { plan, type PlanOptions } from './api/plan.js';
export type { PlanResult } from './api/planner.js';
export {
  applyTenants,
  planTenants,
  type ApplyTenantsOptions,
  type TenantsOptions,
} from './api/tenants.js';
export {
  validate,
  type ValidateOptions,
  type Validation,
  type ValidationError,
} from './api/validate.js';
export type { ConnectionOptions } from './connection/config.js';
export { PgSchemaError, type ErrorCode, type Location } from './errors.js';
export type { ProgressEvent } from './events.js';
export type { FleetResult, TenantResult } from './fleet/types.js';
export { parsePlan, serializePlan } from './plan/file.js';
export type { Hazard, HazardType, LockLevel, Plan, PlanStep } from './plan/plan.js';
export { renderHuman } from './render/human.js';
export { renderMarkdown } from './render/markdown.js';
export { renderSql } from './render/sql.js';
export type { SchemaInput } from './source/read.js';
