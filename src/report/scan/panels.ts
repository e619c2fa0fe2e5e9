// What a reconstruction's report shows of its scan: the residual, the masked samples, and how the axis was chosen.

import type { Findings } from "../../ct/calibrate/index.js";
import type { Diagnosis } from "../../ct/diagnose/types.js";
import { greyWindow } from "../../io/formats/png.js";
import { type Image, panel } from "../images.js";
import type { Content } from "../markup.js";
import { plot, type Series } from "../plot.js";
import { COLORS } from "../svg.js";

/** Of `reconstruct`, and of the scan that it was given. */
export type ScanReport = { diagnosis?: Diagnosis } & Pick<Findings, "centerCurve" | "shifts">;

const LONGEST_SIDE = 768;

/** Each block of samples is shown by its largest, so that a single bad view or column stays in sight. */
function reduced({ shape, data }: Diagnosis["residual"], shade: (sample: number) => number): Image {
  const [down, across] = shape.map((side) => Math.ceil(side / LONGEST_SIDE));
  const [rows, columns] = [Math.ceil(shape[0] / down), Math.ceil(shape[1] / across)];
  const shown = new Float64Array(rows * columns);
  for (let at = 0; at < data.length; at++) {
    const place = Math.floor(at / shape[1] / down) * columns + Math.floor((at % shape[1]) / across);
    const value = shade(data[at]);
    if (Math.abs(value) > Math.abs(shown[place])) shown[place] = value;
  }
  return { shape: [rows, columns], data: shown };
}

export function sinogramsOf({ diagnosis }: ScanReport): Content {
  if (!diagnosis) return undefined;
  const { residual, slice } = diagnosis;
  const image = reduced(residual, (sample) => sample || 0);
  const max = greyWindow(image.data.map(Math.abs)).max || 1;
  const masked = residual.data.filter(Number.isNaN).length;
  return [
    panel(`data − projections of slice ${slice}, a row for each view`, image, { min: -max, max }),
    masked > 0 &&
      panel(
        `its ${masked} masked samples, in white`,
        reduced(residual, (sample) => Number(Number.isNaN(sample))),
        { min: 0, max: 1 },
      ),
  ];
}

export function geometryPlotsOf({ centerCurve, shifts }: ScanReport): Content {
  const along = (label: string, color: string, axis: number): Series => ({
    label,
    color,
    points: (shifts ?? []).map((shift, view) => [view, shift[axis]]),
  });
  const plots = [
    centerCurve &&
      plot({ name: "axis", kind: "linear" }, { name: "mismatch", kind: "log" }, [
        { label: centerCurve.measure, color: COLORS.superiorized, points: centerCurve.points },
      ]),
    plot({ name: "view", kind: "whole" }, { name: "shift", kind: "linear" }, [
      along("columns", COLORS.superiorized, 0),
      along("rows", COLORS.twin, 1),
    ]),
  ];
  return plots.some(Boolean) && plots;
}
