import { checkKeys, checkNumber, expectOption, isCount, isList } from "../core/checks.js";
import type { Vector } from "../runtime/vector.js";
import { fromKernel, type ObjectiveDefinition } from "./types.js";
import { variationProximal } from "./variation-proximal.js";

export interface TotalVariationOptions {
  /** [length], [height, width] or [depth, height, width]. The last index runs fastest. */
  shape: readonly number[];
  /** Sum the size of each difference, in place of the length of the gradient. */
  anisotropic?: boolean;
  /** δ: a size t counts as t²/2δ up to δ, and as t − δ/2 beyond. Default 0. */
  huber?: number;
}

export interface TotalVariation extends Readonly<TotalVariationOptions> {
  readonly kind: "tv";
}

export const countPixels = (shape: readonly number[]): number => shape.reduce((count, side) => count * side);

/**
 * φ(x) = Σ ‖∇x‖ over the pixels, with forward differences.
 * @example solve({ constraints, objective: totalVariation({ shape: [256, 256] }) })
 */
export function totalVariation(options: TotalVariationOptions): TotalVariation {
  checkKeys(options, ["shape", "anisotropic", "huber"], "totalVariation");
  const { shape, anisotropic = false, huber = 0 } = options;
  const isShape =
    isList(shape) &&
    isCount(shape.length) &&
    shape.length <= 3 &&
    Array.from(shape).every((side) => isCount(side));
  expectOption(
    isShape,
    "the shape of totalVariation",
    "[length], [height, width] or [depth, height, width]",
    shape,
  );
  expectOption(typeof anisotropic === "boolean", "anisotropic", "true or false", anisotropic);
  checkNumber(huber, "huber", 0, 1e30);
  return Object.freeze({ kind: "tv", shape: [...shape], anisotropic, huber });
}

function subgradientKernel({
  shape,
  anisotropic,
  huber = 0,
}: TotalVariation): (x: Vector, s: Vector) => Float64Array {
  const [depth, height, width] = [1, 1, ...shape].slice(-3);
  if (depth > 1 || anisotropic || huber > 0) {
    return (whole, result) =>
      whole.runOnSlices(result, height * width, 1, (x, s, first, end, slices) => {
        const args = [x, s, slices, height, width, Boolean(anisotropic), huber] as const;
        x.engine.reserveScratch(6 * (width * x.engine.bytes + 48));
        return x.engine.split(
          "volumeVariation",
          first * height,
          end * height,
          32,
          2 * (end - first) * height * width,
          ...args,
        );
      });
  }
  return (x, s) => {
    x.engine.reserveScratch(width * x.engine.bytes + 16);
    return x.engine.split("totalVariation", 0, height, 32, x.length, x, s, height, width);
  };
}

export const totalVariationDefinition: ObjectiveDefinition<TotalVariation> = {
  makers: {
    totalVariation: {
      make: totalVariation,
      fields: { shape: "shape", anisotropic: "switch?", huber: "number?" },
    },
  },
  terms: {
    tv: { make: (_, { shape }) => totalVariation({ shape: shape() }) },
    "anisotropic-tv": { make: (_, { shape }) => totalVariation({ shape: shape(), anisotropic: true }) },
    "huber-tv": { parameter: "DELTA", make: (huber, { shape }) => totalVariation({ shape: shape(), huber }) },
  },
  unknowns: ({ shape }) => countPixels(shape),
  bind: (objective, workspace) => ({
    ...fromKernel(workspace, subgradientKernel(objective)),
    proximal: variationProximal(objective, workspace),
  }),
};
