// The library. Its types use those of Node.js, whatever "types" the user's tsconfig.json lists.
/// <reference types="node" preserve="true" />
export { apply, type Applied, type Destination, type ApplyOptions } from './api/apply.js';
export { diff, type DiffOptions } from './api/diff.js';
export { doctor, type DoctorOptions, type Finding } from './api/doctor.js';
export { dump, type DumpOptions, type DumpResult } from './api/dump.js';
export { plan, type PlanOptions } from './api/plan.js';
export type { PlanResult } from './api/planner.js';
export { type ApplyTenantsOptions, type TenantsOptions } from './api/tenants/options.js';
export { applyTenants, planTenants } from './api/tenants.js';
export {
  validate,
  type ValidateOptions,
  type Validation,
  type ValidationError,
} from './api/validate.js';
export type { ConnectionOptions } from './connection/config.js';
export { PgSchemaError, type ErrorCode, type Location } from './common/errors.js';
export type { ProgressEvent } from './model/events.js';
export type { FleetResult, TenantResult } from './apply/tenant-result.js';
export { parsePlan, serializePlan } from './plan/file/parse.js';
export type { Hazard, HazardType } from './model/hazard.js';
export type { LockLevel } from './model/lock.js';
export type { PlanStep } from './model/plan-step.js';
export type { Plan } from './plan/plan.js';
export { renderHuman } from './render/human.js';
export { renderMarkdown } from './render/markdown.js';
export { renderSql } from './render/sql.js';
export type { SchemaInput } from './source/read.js';
