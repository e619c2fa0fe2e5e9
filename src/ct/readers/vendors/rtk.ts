// RTK's geometry XML, with its projections in one MetaImage stack or in a MetaImage file each.

import { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { stemOf } from "../../../io/folder/names.js";
import { findSeries } from "../../../io/folder/series.js";
import { ONLY_ENTRY } from "../../../io/format.js";
import { invalidFile } from "../../../io/refusals.js";
import { wrap } from "../../geometry/coverage.js";
import { extremes, mean } from "../../statistics.js";
import { type Layout, shapeOf } from "../conventions/layout.js";
import { NEGLIGIBLE, orbitGeometry } from "./orbit.js";
import { type Projection, parseGeometry, poseOf, ROOT } from "./rtk-geometry.js";
import { shiftedFrames } from "./shifted.js";

/** The projections, and the file whose header says where their pixels lie. */
interface Images {
  stack: DataFile;
  header: DataFile;
}

const CONVENTION = "RTK";
/** A detector that moves by more than this share of its size is followed, and not resampled. */
const MOST_WOBBLE = 0.02;

const viewsIn = (file: DataFile): number =>
  shapeOf(file, ONLY_ENTRY).length === 3 ? shapeOf(file, ONLY_ENTRY)[0] : 1;

/** The one that is left, or else the one that a test picks. */
const theOne = <T>(all: T[], ...tests: ((each: T) => boolean)[]): T[] =>
  [all, ...tests.map((test) => all.filter(test))].find((some) => some.length === 1) ?? all;

async function findImages({ neighbours, name }: DataFile, count: number): Promise<Images | undefined> {
  if (!neighbours) return undefined;
  const files = neighbours
    .list()
    .filter((each) => /\.mh[ad]$/i.test(each))
    .map((each) => ({ name: each }));
  const series = findSeries(files)
    .find(({ members }) => count > 1 && members.length === count)
    ?.members.map((each) => each.name);
  if (series) return { stack: await neighbours.stack(series), header: await neighbours.open(series[0]) };
  const opened = await Promise.all(files.slice(0, 100).map((each) => neighbours.open(each.name)));
  const fitting = theOne(
    opened.filter((file) => viewsIn(file) === count),
    (file) => stemOf(file.name) === stemOf(name),
    (file) => /proj/i.test(stemOf(file.name)),
  );
  if (fitting.length <= 1) return fitting.map((stack) => ({ stack, header: stack }))[0];
  throw new FejerError(
    "invalid-option",
    `${name} fits ${fitting.map((file) => file.name).join(" and ")}. Name the projections.`,
  );
}

async function findGeometry(images: DataFile): Promise<Projection[] | undefined> {
  const { neighbours } = images;
  const found: { name: string; views: Projection[] }[] = [];
  for (const name of neighbours?.list().filter((each) => /\.xml$/i.test(each)) ?? []) {
    const text = (await neighbours?.text(name)) ?? "";
    if (text.includes(`<${ROOT}`)) found.push({ name, views: parseGeometry(text, name) });
  }
  const fitting = theOne(
    found.filter(({ views }) => views.length === viewsIn(images)),
    ({ name }) => stemOf(name) === stemOf(images.name),
  );
  if (fitting.length <= 1) return fitting[0]?.views;
  throw new FejerError(
    "invalid-option",
    `${images.name} fits ${fitting.map(({ name }) => name).join(" and ")}. Name the geometry.`,
  );
}

/** RTK keeps angles between 0° and 360°. */
function unwrapped(views: readonly Projection[]): Float64Array {
  const angles = Float64Array.from(views, (view) => view.GantryAngle);
  for (let i = 1; i < angles.length; i++) angles[i] -= 360 * Math.round((angles[i] - angles[i - 1]) / 360);
  return angles;
}

const valuesOf = (views: readonly Projection[], key: keyof Projection): Float64Array =>
  Float64Array.from(views, (view) => view[key]);

function layoutOf(views: readonly Projection[], { stack, header }: Images): Layout {
  const [rows, width] = shapeOf(stack, ONLY_ENTRY).slice(-2);
  const field = (name: string, usual: number[]): number[] =>
    (header.attribute("", name) as number[] | undefined) ?? usual;
  const [spacing, corner, directions] = [
    field("ElementSpacing", [1, 1]),
    field("Offset", [0, 0]),
    field("TransformMatrix", [1, 0, 0, 1]),
  ];
  // From column to column and from row to row, and the image's middle, in RTK's two coordinates on the detector.
  const steps = [0, 1].map((axis) =>
    [0, 1].map((i) => spacing[axis] * directions[axis * Math.sqrt(directions.length) + i]),
  );
  const middle = [0, 1].map((i) => corner[i] + ((width - 1) * steps[0][i] + (rows - 1) * steps[1][i]) / 2);
  if (!middle.every(Number.isFinite))
    throw invalidFile(header.name, "its spacing, offset or directions are not numbers.");
  const common = {
    convention: CONVENTION,
    // RTK too takes unsigned integers for intensities, and all else for line integrals.
    isIntensity: stack.entries[0].dtype.startsWith("uint"),
    projections: { entry: ONLY_ENTRY, from: stack },
  };

  const [
    { SourceToIsocenterDistance: sourceOrigin, SourceToDetectorDistance: sourceDetector, InPlaneAngle },
  ] = views;
  const size = Math.max(width, rows);
  const turnOf = (degrees: number): number =>
    (Math.abs(wrap(degrees + 180, 360) - 180) * size * Math.PI) / 360;
  const errorOf = (view: Projection): number =>
    turnOf(view.OutOfPlaneAngle) +
    turnOf(view.InPlaneAngle - InPlaneAngle) +
    Math.hypot(view.SourceOffsetX, view.SourceOffsetY) / spacing[0] +
    (size / 2) *
      (Math.abs(view.SourceToIsocenterDistance / sourceOrigin - 1) +
        Math.abs(view.SourceToDetectorDistance / sourceDetector - 1));
  const offsets = [valuesOf(views, "ProjectionOffsetX"), valuesOf(views, "ProjectionOffsetY")];
  const wobble = offsets.map(extremes).map(([low, high], i) => (high - low) / spacing[i]);
  const isUpright = steps[0][0] > 0 && steps[0][1] === 0 && steps[1][0] === 0 && steps[1][1] > 0;
  const isSteady = wobble.every(
    (pixels, i) => pixels <= Math.max(NEGLIGIBLE, MOST_WOBBLE * [width, rows][i]),
  );
  if (isUpright && isSteady && views.every((view) => errorOf(view) < NEGLIGIBLE)) {
    const [degrees, usual] = [unwrapped(views), offsets.map(mean)];
    const [across, down] = usual.map((offset, i) => -(offset + middle[i]) / spacing[i]);
    const orbit = {
      sourceOrigin,
      sourceDetector,
      pitch: [spacing[0], spacing[1]] as const,
      offset: [across, down] as const,
      roll: wrap(InPlaneAngle + 180, 360) - 180,
    };
    const shifts = views.map((_, view) => usual.map((offset, i) => (offsets[i][view] - offset) / spacing[i]));
    const isStill = wobble.every((pixels) => pixels <= NEGLIGIBLE);
    const projections = isStill ? common.projections : shiftedFrames(stack, ONLY_ENTRY, shifts);
    return {
      ...common,
      projections,
      angles: { degrees },
      geometry: orbitGeometry(orbit, degrees, rows, width),
    };
  }

  const vectors = views.map(poseOf).flatMap(({ source, origin, axes }) => {
    const along = ([u, v]: number[]): number[] => axes[0].map((value, i) => u * value + v * axes[1][i]);
    return [source, along(middle).map((value, i) => value + origin[i]), ...steps.map(along)].flat();
  });
  const parallel = sourceDetector === 0;
  return {
    ...common,
    geometry: { vectors, parallel, pixel: spacing[0] * (parallel ? 1 : sourceOrigin / sourceDetector) },
  };
}

export async function read(file: DataFile): Promise<Layout | undefined> {
  if (file.format === "metaimage") {
    const views = await findGeometry(file);
    return views && layoutOf(views, { stack: file, header: file });
  }
  const text = await file.text();
  if (!text.includes(`<${ROOT}`)) return undefined;
  const views = parseGeometry(text, file.name);
  const images = await findImages(file, views.length);
  if (images) return layoutOf(views, images);
  const [sourceOrigin, sourceDetector, ...offset] = (
    [
      "SourceToIsocenterDistance",
      "SourceToDetectorDistance",
      "ProjectionOffsetX",
      "ProjectionOffsetY",
    ] as const
  ).map((key) => mean(valuesOf(views, key)));
  return {
    convention: CONVENTION,
    projections: { entry: ONLY_ENTRY },
    angles: { degrees: unwrapped(views) },
    geometry: sourceDetector === 0 ? { parallel: true } : { cone: true, sourceOrigin, sourceDetector },
    statedOffset: offset,
    missing: new FejerError(
      "unreadable",
      `${file.name}: no MetaImage with its ${views.length} projections was found. Put the .mha or .mhd beside it.`,
    ),
  };
}
