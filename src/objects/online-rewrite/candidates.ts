// Finds the tables that the blocking form of a plan rewrites, and what the online form must keep
// of it: the order of columns, the hazards and the probes.
import type { Hazard } from '../../model/hazard.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { ancestorsOf } from '../partition/tree.js';
import type { Step } from '../step.js';
import type { Table } from '../table/shape.js';
import { isBuiltOnCopy, isBuiltBeside } from './new-table.js';
import { obstacleTo } from './obstacles.js';
import { tablesUnder } from './tree.js';

export interface OnlineRewrites {
  /** Whether the role that plans sees every row of a table that forces row security. */
  readonly bypassesRowSecurity: boolean;
  /** For the rest of a plan: the tables that it copies, as SQL. */
  readonly only?: readonly string[];
}

/** A step of the blocking form that arrives at a desired object. */
interface BlockingStep {
  readonly object: DbObject;
  readonly step: Step;
}

export interface Candidate {
  /** As it is now. */
  readonly root: Table;
  readonly obstacle?: string;
  /** The table and its partitions as they are wanted, each with its columns in order. */
  readonly tables: ReadonlyMap<Table, readonly Column[]>;
  readonly hazards: readonly Hazard[];
  readonly probes: readonly Probe[];
}

/** `ALTER TABLE` leaves the columns where they are, and adds others at the end. */
function columnOrder({ id }: Table, steps: readonly BlockingStep[], context: Context): Column[] {
  const wanted = columnsIn(id, context.desired);
  if (context.isNew(id)) return wanted;
  const kept = columnsIn(id, context.current).filter((column) => !context.dropsOld(column.id));
  const added = wanted.filter((column) => context.isNew(column.id));
  // A partition gets a column with its parent.
  const turnOf = (column: Column): number => {
    const source = context.desired.get(column.source);
    return source ? turnOf(source) : steps.findIndex(({ object }) => object.id === column.id);
  };
  added.sort((a, b) => turnOf(a) - turnOf(b));
  return [...context.desired.getAll(kept.map((column) => column.id)), ...added];
}

const isAboutRewriting = ({ type }: Hazard): boolean =>
  type === 'table-rewrite' || type === 'long-lock';

/** `steps` are in the order in which they run. */
export function candidatesIn(
  steps: readonly BlockingStep[],
  { bypassesRowSecurity, only }: OnlineRewrites,
  context: Context,
): Candidate[] {
  const { current, desired } = context;
  const roots = new Set<Table>();
  for (const { object, step } of steps) {
    const table = current.get(desired.rootOf(object).id);
    if (!isKind(table, 'table') || !step.hazards?.some(({ type }) => type === 'table-rewrite'))
      continue;
    roots.add(current.get(ancestorsOf(table.id, current).at(-1)) ?? table);
  }
  const wanted = [...roots].filter(({ ref }) => only?.includes(ref) ?? true);
  return wanted.map((root) => {
    const tables = tablesUnder(root.id, desired);
    const ids = new Set<Id>(tables.map(({ id }) => id));
    const types = new Set(tables.flatMap(({ id }) => desired.children(id)).flatMap(dependencies));
    const isTakenOver = ({ object }: BlockingStep): boolean => {
      const owner = desired.rootOf(object);
      if (ids.has(owner.id)) return isBuiltOnCopy(object);
      return types.has(owner.id) && isBuiltBeside(owner, context);
    };
    const own = steps.filter(isTakenOver).map(({ step }) => step);
    return {
      root,
      obstacle: obstacleTo(root, bypassesRowSecurity, context),
      tables: new Map(tables.map((table) => [table, columnOrder(table, steps, context)])),
      hazards: own.flatMap(({ hazards = [] }) => hazards.filter((one) => !isAboutRewriting(one))),
      probes: own.flatMap(({ probes = [] }) => probes),
    };
  });
}

const dependencies = ({ dependsOn }: DbObject): readonly Id[] => dependsOn;
