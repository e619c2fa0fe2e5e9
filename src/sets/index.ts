import { type CustomSet, customSet } from "./custom.js";
import type { SetDefinition } from "./types.js";

/** Any constraint but rows and the box. */
export type OtherSet = CustomSet;

const definitions: Record<string, SetDefinition<never>> = {};

/** How to run a set; undefined if the value is none. */
export function defineSet(set: unknown): SetDefinition<OtherSet> | undefined {
  const { kind = "", project } = (set ?? {}) as { kind?: string; project?: unknown };
  const definition =
    typeof project === "function" ? customSet : Object.hasOwn(definitions, kind) && definitions[kind];
  return (definition || undefined) as SetDefinition<OtherSet> | undefined;
}
