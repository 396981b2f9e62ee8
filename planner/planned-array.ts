import type { Labels } from '../codecs/column.ts';
import type { Plan } from '../engine/plan.ts';
import type { ColumnSchema, Metadata } from '../storage/schema.ts';

/** A query that keeps its dimensions, ready to be stored or exported without becoming rows. */
export interface PlannedArray {
  /** Its axes are `dimensions`, each in the axis's order, and its columns are `attributes`. */
  readonly plan: Plan;
  readonly dimensions: readonly (ColumnSchema & { readonly labels: Labels })[];
  readonly attributes: readonly (ColumnSchema & { readonly dictionary?: readonly string[] })[];
  /** The query's columns, in its own order. */
  readonly columns: readonly { readonly role: 'dimension' | 'attribute'; readonly index: number }[];
  readonly metadata: Metadata;
}
