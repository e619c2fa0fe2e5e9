// The image that is solved for may be wider than the one that is wanted, by `pad` pixels on each side.

import type { RealArray } from "../engine/engine.js";
import { checkLength, type Values, valueAt } from "../problem/checks.js";

export class Canvas {
  readonly side: number;

  constructor(
    readonly size: number,
    readonly pad: number,
  ) {
    this.side = size + 2 * pad;
  }

  /** Values for the wanted pixels, with `outside` around them. One number holds everywhere. */
  widen(values: Values, outside: number, name: string): Values {
    const { size, side, pad } = this;
    checkLength(values, size * size, name, "pixels");
    if (typeof values === "number" || pad === 0) return values;
    const wide = new Float64Array(side * side).fill(outside);
    for (let j = 0; j < size * size; j++)
      wide[(Math.floor(j / size) + pad) * side + (j % size) + pad] = valueAt(values, j);
    return wide;
  }

  crop(wide: RealArray): RealArray {
    const { size, side, pad } = this;
    if (pad === 0) return wide;
    const image = wide.slice(0, size * size);
    for (let row = 0, at = pad * side + pad; row < size; row++, at += side)
      image.set(wide.subarray(at, at + size), row * size);
    return image;
  }
}

/** 1 inside the largest circle in a square image, and 0 outside. */
export function circleMask(size: number): Uint8Array {
  const middle = (size - 1) / 2;
  return new Uint8Array(size * size).map((_, j) =>
    Number(Math.hypot((j % size) - middle, Math.floor(j / size) - middle) <= size / 2),
  );
}
