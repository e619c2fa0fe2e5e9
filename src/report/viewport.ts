import type { Point } from "./polygon.js";

/** Shows a frame of the plane on a screen, at the same scale on both axes, so that balls are round. */
export class Viewport {
  /** Pixels to the unit. */
  readonly scale: number;
  private readonly origin: Point;

  constructor(
    [[left, bottom], [right, top]]: [low: Point, high: Point],
    readonly width: number,
    readonly height: number,
  ) {
    this.scale = Math.min(width / (right - left), height / (top - bottom));
    this.origin = [(width - this.scale * (left + right)) / 2, (height + this.scale * (bottom + top)) / 2];
  }

  /** Of all that is shown, anticlockwise from the bottom left. */
  get corners(): Point[] {
    const { width, height } = this;
    return [
      this.toPlane([0, height]),
      this.toPlane([width, height]),
      this.toPlane([width, 0]),
      this.toPlane([0, 0]),
    ];
  }

  toScreen([x, y]: Point): Point {
    return [this.origin[0] + this.scale * x, this.origin[1] - this.scale * y];
  }

  toPlane([x, y]: Point): Point {
    return [(x - this.origin[0]) / this.scale, (this.origin[1] - y) / this.scale];
  }
}
