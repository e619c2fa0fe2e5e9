import { checkKeys, checkNumber, expectOption, isCount, isList } from "../problem/checks.js";
import { fromKernel, type ObjectiveDefinition } from "./types.js";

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

/** φ(x) = Σ ‖∇x‖ over the pixels, with forward differences. */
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

export const totalVariationDefinition: ObjectiveDefinition<TotalVariation> = {
  unknowns: ({ shape }) => shape.reduce((count, side) => count * side),
  bind({ shape, anisotropic, huber = 0 }, space) {
    const { engine } = space;
    const [depth, height, width] = [1, 1, ...shape].slice(-3);
    if (depth > 1 || anisotropic || huber > 0) {
      engine.reserveScratch(6 * (width * engine.bytes + 48));
      const args = [depth, height, width, Number(anisotropic), huber];
      return fromKernel(space, (x, s) =>
        engine.split("volumeVariation", 0, depth * height, 32, 2 * x.length, x.address, s.address, ...args),
      );
    }
    engine.reserveScratch(width * engine.bytes + 16);
    return fromKernel(space, (x, s) =>
      engine.split("totalVariation", 0, height, 32, x.length, x.address, s.address, height, width),
    );
  },
};
