// Makes scans known to the solver, which sees them only as operators.

import { registerFormat } from "../../operators/index.js";
import { modules } from "../../runtime/generated/scan-modules.js";
import { useModules } from "../../runtime/platform.js";
import { sliceOperator } from "./slice-operator.js";
import { volumeOperator } from "./volume/operator.js";

/** Each entry point that works on scans calls this. `fejer` itself does so only when it is given a geometry. */
export function registerScans(): void {
  useModules(modules);
  registerFormat("rays", sliceOperator);
  registerFormat("vectors", volumeOperator);
}
