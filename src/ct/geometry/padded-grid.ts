// The grid that is solved for may be larger than the image or volume that is wanted. Both are row-major.

import { checkLength, type Values } from "../../core/checks.js";
import { elementCount } from "../../io/ndarray.js";
import type { RealArray } from "../../runtime/engine.js";

export class PaddedGrid {
  readonly paddedShape: readonly number[];

  /** `margins` are the cells added at both ends of each axis. */
  constructor(
    readonly shape: readonly number[],
    readonly margins: readonly number[] = shape.map(() => 0),
  ) {
    this.paddedShape = shape.map((length, axis) => length + 2 * margins[axis]);
  }

  private get isPadded(): boolean {
    return this.margins.some((margin) => margin > 0);
  }

  /** Where each line of the wanted grid, along its last axis, starts in the padded one. */
  private lineStarts(): number[] {
    const { shape, margins, paddedShape } = this;
    return shape.reduce(
      (starts, length, axis) => {
        const count = axis < shape.length - 1 ? length : 1;
        return starts.flatMap((start) =>
          Array.from({ length: count }, (_, i) => start * paddedShape[axis] + margins[axis] + i),
        );
      },
      [0],
    );
  }

  /** Values for the wanted cells, with `outside` around them. One number holds everywhere. */
  pad(values: Values, outside: number, name: string): Values {
    checkLength(values, elementCount(this.shape), name, "pixels");
    if (typeof values === "number" || !this.isPadded) return values;
    const width = this.shape[this.shape.length - 1];
    const padded = new Float64Array(elementCount(this.paddedShape)).fill(outside);
    for (const [line, start] of this.lineStarts().entries())
      for (let j = 0; j < width; j++) padded[start + j] = values[line * width + j];
    return padded;
  }

  crop(padded: RealArray): RealArray {
    if (!this.isPadded) return padded;
    const width = this.shape[this.shape.length - 1];
    const cropped = padded.slice(0, elementCount(this.shape));
    for (const [line, start] of this.lineStarts().entries())
      cropped.set(padded.subarray(start, start + width), line * width);
    return cropped;
  }
}

/** 1 inside the largest circle that fits the last two axes of the wanted grid, on the padded one. In a volume that is a cylinder. */
export function circleMask({ shape, paddedShape }: PaddedGrid): Uint8Array {
  const [rows, columns] = paddedShape.slice(-2);
  const radius = Math.min(...shape.slice(-2)) / 2;
  const circle = new Uint8Array(rows * columns).map((_, j) =>
    Number(Math.hypot((j % columns) - (columns - 1) / 2, Math.floor(j / columns) - (rows - 1) / 2) <= radius),
  );
  const mask = new Uint8Array(elementCount(paddedShape));
  for (let at = 0; at < mask.length; at += circle.length) mask.set(circle, at);
  return mask;
}
