import type { BoundObjective } from "../../objectives/types.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Settings } from "../types.js";
import { adaptive } from "./adaptive.js";
import { geometric, listed, type StepLengths } from "./schedule.js";

/** The schedule that the settings describe. */
export function stepLengths(
  settings: Settings,
  workspace: Workspace,
  objective?: BoundObjective,
): StepLengths {
  if (settings.schedule) return listed(settings.schedule);
  return settings.stepHold === undefined
    ? geometric(settings, settings.seed)
    : adaptive(settings, workspace, objective);
}
