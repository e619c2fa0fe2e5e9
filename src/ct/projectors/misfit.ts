import type { Numbers } from "../../core/checks.js";
import { Slabs } from "../../operators/slabs.js";
import type { Gap } from "../../runtime/vector.js";
import { borrow, Workspace } from "../../runtime/workspace.js";
import type { ScanGeometry } from "../geometry/types.js";
import { unmeasuredRays } from "./rays.js";
import { ViewSweeper, whatViewsLack } from "./view-sweeper.js";

/** The size of A x − b, in f32, and ‖b‖². It spares the set-up that sweeps need. */
export function measureMisfit(
  geometry: ScanGeometry,
  image: Numbers,
  sinogram: Numbers,
  threads: number,
): Promise<Gap & { total: number }> {
  const [rays, unknowns] = geometry.shape;
  return borrow(Workspace.open({ unknowns, precision: "f32", threads }), (workspace) => {
    const operator = unmeasuredRays(workspace.engine, geometry, 1, rays * geometry.size);
    const slabs = new Slabs(operator, undefined, undefined, 0);
    slabs.setLimits(0, { lower: sinogram, upper: sinogram });
    const projector = whatViewsLack(geometry) ? slabs : new ViewSweeper(slabs, geometry);
    const [gap] = projector.residuals([{ x: workspace.vector().set(image), problem: 0 }]);
    return { ...gap, total: slabs.limits[0].lower.norm() ** 2 };
  });
}
