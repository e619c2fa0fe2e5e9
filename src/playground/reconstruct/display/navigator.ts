// The voxel that a volume's three planes meet in. Sliders, the pointer and the wheel all move it.

import { clamp } from "../../../ct/statistics.js";
import { h } from "../../ui/dom.js";
import { sliderField } from "../../ui/fields.js";
import { AXES, PLANES } from "./panel.js";

export class PlaneNavigator {
  private readonly sliders = AXES.map((name) => sliderField(name, [0, 0, 1]));
  readonly element = h(
    "div",
    { className: "navigator", hidden: true },
    ...this.sliders.map(({ element }) => element),
  );
  sides = [1, 1, 1];

  /** `images` holds the panels. */
  constructor(images: HTMLElement, onMove: () => void) {
    this.element.oninput = onMove;
    const cutAt = ({ target }: Event): HTMLElement | null =>
      this.element.hidden ? null : (target as Element).closest<HTMLElement>(".cut");
    const pick = (event: MouseEvent): void => {
      const cut = cutAt(event);
      if (!cut) return;
      const { left, top, width, height } = cut.getBoundingClientRect();
      const shares = [(event.clientY - top) / height, (event.clientX - left) / width];
      for (const [i, axis] of PLANES[Number(cut.dataset.plane)].entries())
        this.move(axis, Math.floor(shares[i] * this.sides[axis]));
      onMove();
    };
    images.addEventListener("click", pick);
    images.addEventListener("mousemove", (event) => event.buttons === 1 && pick(event));
    // Only a plane that has been clicked takes the wheel, so that the page can still be scrolled.
    const turn = (event: WheelEvent): void => {
      const cut = cutAt(event);
      if (!cut?.parentElement?.matches(":focus")) return;
      event.preventDefault();
      const axis = Number(cut.dataset.plane);
      this.move(axis, this.point[axis] + Math.sign(event.deltaY));
      onMove();
    };
    images.addEventListener("wheel", turn, { passive: false });
  }

  get point(): number[] {
    return this.sliders.map((slider) => slider.get());
  }

  private move(axis: number, to: number): void {
    this.sliders[axis].set(clamp(to, 0, this.sides[axis] - 1));
  }

  /** A result of another shape is seen from its middle. */
  open(shape: readonly number[]): void {
    const sides = [1, ...shape].slice(-3);
    this.element.hidden = shape.length < 3;
    if (String(sides) === String(this.sides)) return;
    this.sides = sides;
    for (const [axis, side] of sides.entries()) {
      this.sliders[axis].setMost(side - 1);
      this.move(axis, side >> 1);
    }
  }
}
