import { describe, FejerError } from "../core/errors.js";
import type { Applied } from "../operators/applied.js";
import { type Affine, affineDefinition } from "./affine.js";
import { appliedSet } from "./applied.js";
import { type Ball, ballDefinition } from "./ball.js";
import { type Box, boxDefinition } from "./box.js";
import { type CustomSet, customSet } from "./custom.js";
import { type DoseVolume, doseVolumeDefinition } from "./dose-volume.js";
import { type HalfSpace, halfSpaceDefinition } from "./half-space.js";
import { type LevelSet, levelSetDefinition } from "./level-set.js";
import type { SetDefinition } from "./types.js";

/** Any constraint but rows and the box. */
export type OtherSet =
  Affine | Applied<OtherSet | Box> | Ball | CustomSet | DoseVolume | HalfSpace | LevelSet;

export const setDefinitions: Record<string, SetDefinition<never>> = {
  affine: affineDefinition,
  ball: ballDefinition,
  box: boxDefinition,
  "dose-volume": doseVolumeDefinition,
  "half-space": halfSpaceDefinition,
  "level-set": levelSetDefinition,
};

function defineApplied({ inner }: Applied<unknown>): SetDefinition<never> {
  const definition = defineSet(inner);
  if (definition) return appliedSet(definition);
  const { kind } = inner as { kind?: string };
  const remedy = "Use a set such as box, ball or affine, or the levelSet of an objective.";
  throw new FejerError("invalid-option", `a constraint cannot apply ${describe(kind ?? inner)}. ${remedy}`);
}

/** How to run a set; undefined if the value is none. */
export function defineSet(set: unknown): SetDefinition<OtherSet> | undefined {
  const { kind = "", project } = (set ?? {}) as { kind?: string; project?: unknown };
  if (typeof project === "function") return customSet;
  if (kind === "applied") return defineApplied(set as Applied<unknown>);
  return Object.hasOwn(setDefinitions, kind) ? setDefinitions[kind] : undefined;
}
