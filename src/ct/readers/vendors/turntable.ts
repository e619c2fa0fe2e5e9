// What the laboratory scanners share: a file of settings beside numbered images of a turning object.

import { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { baseName, stemOf } from "../../../io/folder/names.js";
import { findSeries } from "../../../io/folder/series.js";
import { imagesAmong } from "../../../io/folder/stack.js";
import { ONLY_ENTRY } from "../../../io/format.js";
import { invalidFile } from "../../../io/refusals.js";
import { indices } from "../../statistics.js";
import type { FrameSet, Layout } from "../conventions/layout.js";
import { Frames } from "../frames.js";
import type { ScanOptions } from "../options.js";
import { chooseCenter } from "../stated-center.js";
import { checkCircle, checkWhite } from "./evidence.js";
import { orbitGeometry, type StatedOrbit } from "./orbit.js";

export interface StatedScan extends StatedOrbit {
  convention: string;
  /** [rows, columns] */
  detector: readonly [number, number];
  white?: number;
  warnings: string[];
}

export interface StatedImages {
  /** Each image is named by this, and its number. */
  prefix: string;
  /** Where the images may be, besides the file's own folder. */
  folder?: string;
  /** How many digits the number has, where another scan's name may be this one's and a digit. */
  digits?: number;
  firstNumber: number;
  count: number;
  /** Of the image that comes so many after the first. */
  angleOf(step: number): number;
}

const MOST_VIEWS = 1e6;

/** The images' paths, by their numbers. */
function findImages(
  file: DataFile,
  { prefix, folder, digits, count, firstNumber }: StatedImages,
  warnings: string[],
): Map<number, string> {
  const places = [...(folder ? [`${folder.replaceAll("\\", "/")}/`, `${baseName(folder)}/`] : []), ""];
  const listed = (place: string): { name: string }[] =>
    (file.neighbours?.list(place) ?? []).map((name) => ({ name: place + name }));
  for (const place of places) {
    for (const start of new Set([prefix, stemOf(file.name)].map((each) => each.toLowerCase()))) {
      const numberOf = (name: string): string | undefined =>
        baseName(name).toLowerCase().startsWith(start)
          ? /^[_ -]?(\d+)$/.exec(stemOf(name).slice(start.length))?.[1]
          : undefined;
      const images = imagesAmong(listed(place).filter(({ name }) => numberOf(name) !== undefined));
      const exact = images.filter(({ name }) => numberOf(name)?.length === digits);
      const own = exact.length > 0 ? exact : images;
      if (own.length > 1)
        return new Map(
          own.map(({ name }) => [Number(numberOf(name)), name] as const).sort(([a], [b]) => a - b),
        );
    }
  }
  const renamed = findSeries(imagesAmong(listed(""))).filter(
    ({ members }) => members.length > 1 && [0, 1].includes(members.length - count),
  );
  if (renamed.length !== 1 || /_rec\d*$/i.test(stemOf(renamed[0].members[0].name))) return new Map();
  warnings.push(
    `no image is named after ${prefix}, so those from ${renamed[0].members[0].name} on are taken.`,
  );
  return new Map(renamed[0].members.map(({ name }, i) => [firstNumber + i, name]));
}

/** The same scan on images of another size: binned if the ratio allows it, and else cropped evenly. */
function fitToImages(scan: StatedScan, { rows, width }: Frames): StatedScan {
  const [statedRows, statedWidth] = scan.detector;
  if (rows === statedRows && width === statedWidth) return scan;
  const factor = Math.round(statedWidth / width);
  const isBinned =
    factor > 1 && Math.floor(statedWidth / factor) === width && Math.floor(statedRows / factor) === rows;
  const outcome = isBinned
    ? `binned by ${factor}`
    : "its middle part. If they are not, give --detector-pixel and --center";
  scan.warnings.push(
    `it states a detector of ${statedRows} × ${statedWidth}, but the images are ${rows} × ${width}. They are taken to be ${outcome}.`,
  );
  const { pitch, offset } = scan;
  return isBinned
    ? {
        ...scan,
        pitch: [pitch[0] * factor, pitch[1] * factor],
        offset: [offset[0] / factor, offset[1] / factor],
      }
    : scan;
}

/** The layout of these projections, with the stated detector, white level, direction and axis held against them. */
export async function checkedLayout(
  file: DataFile,
  stated: StatedScan,
  projections: FrameSet,
  statedAngles: Float64Array,
  options: ScanOptions,
): Promise<Layout> {
  const { convention, warnings } = stated;
  const frames = new Frames(file, projections);
  const scan = fitToImages(stated, frames);
  const isChecked = options.checks !== false;
  const hasOwnLevel = Boolean(options.flat || options.openBeam);
  const white =
    isChecked || scan.white === undefined
      ? await checkWhite(scan.white, frames, (text) => hasOwnLevel || warnings.push(text))
      : scan.white;
  const geometry = orbitGeometry(scan, statedAngles, frames.rows, frames.width);
  let degrees = statedAngles;
  if (isChecked && geometry.center !== undefined && !options.angles) {
    const seen = await checkCircle(geometry, degrees, frames, white);
    if (seen.isReversed) {
      degrees = degrees.map((angle) => 0 - angle);
      warnings.push(
        "the projections show the object turning the other way than expected, so the angles are negated.",
      );
    }
    if (seen.center !== undefined && options.center === undefined) {
      const found = Number(seen.center.toFixed(2));
      // An axis in the very middle is one that nobody has measured yet.
      const doubts: string[] = [];
      geometry.center = scan.offset[0] === 0 ? found : chooseCenter([geometry.center], found, doubts, 1);
      warnings.push(...doubts);
    }
  }
  return {
    convention,
    projections,
    flat: hasOwnLevel ? undefined : { level: white },
    isIntensity: true,
    angles: { degrees },
    geometry,
    warnings: warnings.map((warning) => `${file.name}: ${warning}`),
  };
}

export async function turntableLayout(
  file: DataFile,
  scan: StatedScan,
  stated: StatedImages,
  options: ScanOptions,
): Promise<Layout> {
  const { convention, detector, warnings, white } = scan;
  const { prefix, count, firstNumber, angleOf } = stated;
  if (!Number.isInteger(count) || count > MOST_VIEWS)
    throw invalidFile(file.name, `${count} is no number of projections.`);
  const images = findImages(file, stated, warnings);
  if (images.size === 0 || !file.neighbours) {
    const degrees = Float64Array.from(indices(count), angleOf);
    const remedy = file.neighbours ? "Put the file beside them." : "Open it in one list with them.";
    return {
      convention,
      projections: { entry: ONLY_ENTRY },
      statedShape: [count, ...detector],
      flat: white === undefined ? undefined : { level: white },
      angles: { degrees },
      geometry: orbitGeometry(scan, degrees, ...detector),
      warnings: warnings.map((warning) => `${file.name}: ${warning}`),
      missing: new FejerError(
        "unreadable",
        `${file.name}: its projections, ${prefix} and a number, were not found. ${remedy}`,
      ),
    };
  }
  const numbers = [...images.keys()];
  const first = Math.min(firstNumber, numbers[0]);
  const skipped = indices(count).filter((step) => !images.has(first + step));
  if (skipped.length > 0)
    warnings.push(
      `${skipped.length} of its ${count} projections are missing, first number ${first + skipped[0]}. The others keep their angles.`,
    );
  // Most scanners take one more image at the end of the turn.
  const kept = numbers.filter((number) => number - first <= count);
  if (kept.length < numbers.length)
    warnings.push(
      `${numbers.length - kept.length} images are numbered past its ${count} projections, and are left out.`,
    );
  if (kept.length === 0)
    throw invalidFile(
      file.name,
      `it states ${count} projections, but the images' numbers start at ${numbers[0]}.`,
    );
  const from = await file.neighbours.stack(kept.map((number) => images.get(number) as string));
  if (from.entries[0].shape[0] !== kept.length)
    throw invalidFile(file.name, "each of its images must hold one projection.");
  return checkedLayout(
    file,
    scan,
    { entry: ONLY_ENTRY, from },
    Float64Array.from(kept, (number) => angleOf(number - first)),
    options,
  );
}
