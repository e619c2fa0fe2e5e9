import { checkKeys, expectOption, isCount, isList } from "../problem/checks.js";
import { fromKernel, type ObjectiveDefinition } from "./types.js";

export interface TotalVariationOptions {
  /** [height, width] of the image, which is row-major. */
  shape: readonly number[];
}

export interface TotalVariation extends Readonly<TotalVariationOptions> {
  readonly kind: "tv";
}

/** φ(x) = Σ ‖∇x‖ over the pixels, with forward differences. */
export function totalVariation(options: TotalVariationOptions): TotalVariation {
  checkKeys(options, ["shape"], "totalVariation");
  const { shape } = options;
  const isShape = isList(shape) && shape.length === 2 && isCount(shape[0]) && isCount(shape[1]);
  expectOption(isShape, "the shape of totalVariation", "[height, width]", shape);
  return Object.freeze({ kind: "tv", shape: [...shape] });
}

export const totalVariationDefinition: ObjectiveDefinition<TotalVariation> = {
  unknowns: ({ shape }) => shape[0] * shape[1],
  bind({ shape: [height, width] }, space) {
    const { engine } = space;
    engine.reserveScratch(width * engine.bytes + 16);
    return fromKernel(space, (x, s) =>
      engine.split("totalVariation", 0, height, 32, x.length, x.address, s.address, height, width),
    );
  },
};
