// An electron tilt series: an MRC stack, with the angles of IMOD's .tlt or .rawtlt, SerialEM's .mdoc, or its own header.

import { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { baseName, stemOf } from "../../../io/folder/names.js";
import { ONLY_ENTRY } from "../../../io/format.js";
import { invalidFile } from "../../../io/refusals.js";
import { type Layout, shapeOf } from "../conventions/layout.js";
import { parseSections, type Section } from "./settings.js";

const CONVENTION = "MRC tilt series";
const STACK = /\.(mrcs?|st|ali)$/i;
/** Refined angles come before nominal ones. */
const ANGLE_FILES = [".tlt", ".rawtlt", ".mdoc"];
const MILLIMETRES_AN_ANGSTROM = 1e-7;

interface Notes {
  degrees: Float64Array;
  pixel?: number;
  image?: string;
  /** [rows, columns] */
  detector?: number[];
  /** Degrees from the images' columns to the tilt axis. */
  axisAngle?: number;
}

function parseMdoc(text: string, file: string): Notes {
  const [head, ...sections] = parseSections(text, file);
  const placeOf = ({ title }: Section): number => Number(/^ZValue\s*=\s*(\d+)$/i.exec(title)?.[1]);
  const images = sections.filter((section) => placeOf(section) >= 0).sort((a, b) => placeOf(a) - placeOf(b));
  if (images.length === 0)
    throw invalidFile(file, "it lists no image under [ZValue = 0]. Check that it is a tilt series' file.");
  const degrees = Float64Array.from(images, (image, i) => {
    const angle = image.number("TiltAngle");
    if (angle === undefined || placeOf(image) !== i)
      throw invalidFile(file, `it has no single TiltAngle for ZValue ${i}.`);
    return angle;
  });
  const spacing = head.number("PixelSpacing") ?? images[0].number("PixelSpacing") ?? 1;
  return {
    degrees,
    pixel: spacing === 1 ? undefined : spacing * MILLIMETRES_AN_ANGSTROM,
    image: head.text("ImageFile"),
    detector: head.text("ImageSize")?.split(/\s+/).map(Number).reverse(),
    axisAngle: Number(/Tilt\s*axis\s*angle\s*=\s*(-?[\d.]+)/i.exec(text)?.[1]),
  };
}

const readNotes = async (file: DataFile): Promise<Notes> =>
  file.format === "settings" ? parseMdoc(await file.text(), file.name) : { degrees: await file.vector() };

/** `a.mrc` goes with `a.tlt` and `a.mrc.mdoc`; IMOD's aligned `a_ali.mrc` with `a.tlt`. */
function belongsTo(stack: string, notes: string): boolean {
  const [own, stem] = [stemOf(notes).toLowerCase(), stemOf(stack).toLowerCase()];
  return [baseName(stack).toLowerCase(), stem, stem.replace(/_(pre)?ali$/, "")].includes(own);
}

async function layoutOf(stack: DataFile, lists: readonly DataFile[]): Promise<Layout> {
  const shape = shapeOf(stack, ONLY_ENTRY);
  const all = await Promise.all(lists.map(readNotes));
  const [notes] = all;
  const views = shape.length === 3 ? shape[0] : notes?.degrees.length;
  if (notes && notes.degrees.length !== views)
    throw new FejerError(
      "size-mismatch",
      `${lists[0].name} lists ${notes.degrees.length} angles, but ${stack.name} has ${views} images.`,
    );
  const mdoc = all.find(({ detector }) => detector);
  const binning = (mdoc?.detector?.[1] ?? 0) / (shape.at(-1) ?? 0) || 1;
  const pixel = (stack.attribute("", "voxel") as number | undefined) ?? (mdoc?.pixel && mdoc.pixel * binning);
  const isAligned = /(\.ali|_ali\.\w+)$/i.test(stack.name);
  const lean = Math.abs(((Math.abs(mdoc?.axisAngle ?? 0) + 90) % 180) - 90);
  return {
    convention: CONVENTION,
    projections: { entry: ONLY_ENTRY, from: stack },
    angles: notes
      ? { degrees: notes.degrees }
      : stack.has("angles")
        ? { degrees: await stack.vector("angles") }
        : undefined,
    geometry: { detectorPixel: pixel },
    warnings:
      lean > 1 && !isAligned
        ? [`${stack.name}: its .mdoc puts the tilt axis ${Number(lean.toFixed(1))}° from the vertical.`]
        : [],
  };
}

export async function read(file: DataFile, options: { angles?: unknown }): Promise<Layout | undefined> {
  const { neighbours } = file;
  const names = neighbours?.list() ?? [];
  const listsOf = (stack: string): Promise<DataFile[]> =>
    Promise.all(
      ANGLE_FILES.flatMap((ending) =>
        names.filter((name) => name.toLowerCase().endsWith(ending) && belongsTo(stack, name)),
      ).flatMap((name) => neighbours?.open(name) ?? []),
    );
  if (file.format === "mrc") return layoutOf(file, options.angles ? [] : await listsOf(file.name));

  const { degrees, pixel, image = "", detector = [] } = await readNotes(file);
  const stacks = names.filter((name) => STACK.test(name));
  const own =
    stacks.find((name) => name === baseName(image)) ??
    stacks.filter((name) => belongsTo(name, file.name)).sort((a, b) => a.length - b.length)[0];
  if (own && neighbours) return layoutOf(await neighbours.open(own), [file, ...(await listsOf(own))]);
  return {
    convention: CONVENTION,
    projections: { entry: ONLY_ENTRY },
    statedShape: [degrees.length, ...detector],
    angles: { degrees },
    geometry: { detectorPixel: pixel },
    missing: new FejerError(
      "unreadable",
      `${file.name}: its images, ${image || `${stemOf(file.name)}.mrc`}, were not found. Put that file beside it.`,
    ),
  };
}
