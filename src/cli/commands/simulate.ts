import { Command } from "commander";
import { zipSync } from "fflate";
import { RADIANS } from "../../ct/coverage.js";
import { evenAngles } from "../../ct/geometry.js";
import { type PhantomName, phantom, phantoms } from "../../ct/phantom.js";
import type { StoredGeometry } from "../../ct/scan/layouts.js";
import { DEFAULT_VIEWS, simulatedGeometry, simulateScan } from "../../ct/simulate.js";
import { systemMatrix } from "../../ct/system-matrix.js";
import { writeMatrixMarket } from "../../io/formats/matrix-market-write.js";
import { writeNpy } from "../../io/formats/npy.js";
import { formatShape, type NdArray } from "../../io/ndarray.js";
import { checkLength, checkValues, expectOption, isList } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import { looksLikeRadians } from "../../problem/matrix.js";
import type { Numbers, ScanGeometry } from "../../problem/matrix-types.js";
import { flagOf } from "../../solver/options.js";
import { pick } from "../../solver/resolve.js";
import { checkWritable, writeAtomic } from "../files/atomic.js";
import { loadArray } from "../files/input.js";
import { prepareOutput } from "../files/output.js";
import { protectInputs } from "../files/overwriting.js";
import { parseNumberFlag } from "../flags.js";
import { type AngleFlags, addAngleFlags, addLengthFlags, loadAngles } from "../scan.js";
import { printJson } from "../summary.js";
import { warn } from "../terminal.js";

interface SimulateFlags extends AngleFlags, StoredGeometry {
  views?: number;
  detectors?: number;
  photons?: number;
  attenuation?: number;
  seed?: number;
  out?: string;
  image?: string;
  matrix?: string;
  rhs?: string;
  json?: boolean;
}

const GEOMETRY = ["size", "center", "pixel", "detectorPixel", "sourceOrigin", "sourceDetector"];
const OUTPUTS = ["out", "image", "matrix", "rhs"] as const;
const DEFAULT_SIZE = 256;

async function loadImage(name: string, { size, seed }: SimulateFlags): Promise<NdArray> {
  if (Object.hasOwn(phantoms, name)) {
    const side = size ?? DEFAULT_SIZE;
    return { shape: [side, side], data: phantom(name as PhantomName, side, { seed }) };
  }
  expectOption(
    name.includes("."),
    "the phantom",
    `one of ${Object.keys(phantoms).join(", ")}, or an image file`,
    name,
  );
  const { shape, data } = await loadArray(name);
  checkValues(data, name);
  if (shape.length === 2 && shape.every((side) => side === (size ?? shape[0]))) return { shape, data };
  const wanted = size === undefined ? "a square image" : `${size} × ${size}, as --size says`;
  throw new FejerError("size-mismatch", `${name} is ${formatShape(shape)}, but must be ${wanted}`);
}

async function anglesOf(flags: SimulateFlags): Promise<Numbers | undefined> {
  const given = await loadAngles(flags);
  if (given === undefined) {
    if (flags.radians) throw new FejerError("invalid-option", "--radians has no effect without --angles");
    return undefined;
  }
  const angles = isList(given)
    ? given
    : evenAngles(flags.views ?? DEFAULT_VIEWS, given.start, given.stop, given.endpoint);
  checkLength(angles, flags.views ?? angles.length, "--angles", "--views");
  if (!flags.radians && looksLikeRadians(Float64Array.from(angles)))
    warn("--angles all lie within 6.5° of 0. If they are radians, add --radians.");
  return flags.radians ? Float64Array.from(angles, (angle) => angle / RADIANS) : angles;
}

/** A NumPy archive with the sinogram and all that `reconstruct` needs to know about it. */
function scanArchive(geometry: ScanGeometry, sinogram: NdArray): Uint8Array {
  const { angles } = geometry;
  const scalars = Object.entries(pick(geometry, GEOMETRY)).map(([name, value]): [string, NdArray] => [
    name,
    { shape: [], data: Float64Array.of(value as number) },
  ]);
  const arrays = Object.entries({
    sinogram,
    angles: { shape: [angles.length], data: angles },
    ...Object.fromEntries(scalars),
  });
  const members = arrays.map(([name, array]) => [`${name}.npy`, writeNpy(array)]);
  return zipSync(Object.fromEntries(members), { level: 0, mtime: "2000-01-01T12:00" });
}

function checkFlags(flags: SimulateFlags): void {
  const paths = Object.values(pick(flags, OUTPUTS));
  if (paths.length === 0)
    throw new FejerError("invalid-option", "say what to write: --out, --image, --matrix or --rhs");
  if (new Set(paths).size < paths.length)
    throw new FejerError("invalid-option", "give each output a file of its own");
  if (flags.attenuation !== undefined && flags.photons === undefined)
    throw new FejerError("invalid-option", "--attenuation has no effect without --photons");
  const { matrix = ".mtx" } = flags;
  expectOption(/\.mtx$/i.test(matrix), "--matrix", "a name that ends in .mtx", matrix);
}

async function run(name: string, flags: SimulateFlags): Promise<void> {
  checkFlags(flags);
  const image = await loadImage(name, flags);
  const given = pick(flags, [...GEOMETRY, "views", "detectors"]) as StoredGeometry;
  const geometry = simulatedGeometry({ ...given, size: image.shape[0], angles: await anglesOf(flags) });
  const shape = [geometry.angles.length, geometry.detectors];
  const archive = /\.npz$/i.test(flags.out ?? "") ? flags.out : undefined;
  const [sinogramFile, imageFile, rhsFile] = [
    flags.out === undefined || archive ? undefined : await prepareOutput(flags.out, shape),
    flags.image === undefined ? undefined : await prepareOutput(flags.image, image.shape),
    flags.rhs === undefined ? undefined : await prepareOutput(flags.rhs, [geometry.shape[0]]),
  ];
  for (const path of [archive, flags.matrix]) if (path !== undefined) await checkWritable(path);

  const data = await simulateScan(geometry, image.data, pick(flags, ["photons", "attenuation", "seed"]));
  if (flags.matrix !== undefined) await writeAtomic(flags.matrix, writeMatrixMarket(systemMatrix(geometry)));
  if (archive) await writeAtomic(archive, scanArchive(geometry, { shape, data }));
  await sinogramFile?.write(data);
  await rhsFile?.write(data);
  await imageFile?.write(image.data);

  const fields = pick(geometry, GEOMETRY);
  if (flags.json) {
    const noise = pick(flags, ["photons", "attenuation", "seed"]);
    return printJson({
      views: shape[0],
      detectors: shape[1],
      ...fields,
      ...noise,
      angles: [...geometry.angles],
    });
  }
  process.stdout.write(
    `${shape[0]} views of ${shape[1]} detectors. Wrote ${Object.values(pick(flags, OUTPUTS)).join(", ")}.\n`,
  );
  if (flags.out === undefined) return;
  const angles = flags.angles ?? (geometry.sourceOrigin ? "0:360" : "0:180");
  const needed = { angles, size: geometry.size, ...pick(flags, [...GEOMETRY, "endpoint", "radians"]) };
  const words = Object.entries(archive ? {} : needed).map(
    ([key, value]) => ` ${flagOf(key)}${value === true ? "" : ` ${value}`}`,
  );
  process.stdout.write(
    `To reconstruct it: fejer reconstruct ${flags.out}${words.join("")} --out image.png\n`,
  );
}

export function simulateCommand(): Command {
  const command = protectInputs(new Command("simulate"))
    .description("make a CT scan of a phantom or an image, or export the system matrix")
    .argument("[PHANTOM]", `${Object.keys(phantoms).join(", ")}, or a square image file`, "shepp-logan")
    .optionsGroup("Geometry:")
    .option("--size <N>", `the phantom is N × N (default: ${DEFAULT_SIZE})`, parseNumberFlag)
    .option("--views <N>", `number of views (default: ${DEFAULT_VIEWS})`, parseNumberFlag)
    .option(
      "--detectors <N>",
      "detector pixels (default: enough to see the image's corners)",
      parseNumberFlag,
    )
    .option("--center <C>", "detector index of the rotation axis (default: the middle)", parseNumberFlag);
  return addLengthFlags(addAngleFlags(command, "0:180; for a fan, 0:360"))
    .optionsGroup("Noise:")
    .option("--photons <N>", "mean count of a ray that meets nothing (default: no noise)", parseNumberFlag)
    .option(
      "--attenuation <A>",
      "for each unit of the sinogram (default: 2 on the darkest ray)",
      parseNumberFlag,
    )
    .option(
      "--seed <S>",
      "of the noise, and of the shapes in foam and ellipses (default: 0)",
      parseNumberFlag,
    )
    .optionsGroup("Output:")
    .option("--out <FILE>", "the sinogram; an .npz file holds the geometry too")
    .option("--image <FILE>", "the phantom")
    .option("--matrix <FILE.mtx>", "the system matrix: a row for each [view, detector]")
    .option("--rhs <FILE>", "the sinogram as one vector, to go with the matrix")
    .option("--json", "print one JSON object instead of a summary")
    .addHelpText(
      "after",
      `
Examples:
  fejer simulate --views 60 --photons 1e4 --out scan.npz --image truth.npy
  fejer simulate foam --source-origin 600 --source-detector 900 --out fan.npz
  fejer simulate --size 64 --views 30 --matrix A.mtx --rhs b.npy`,
    )
    .action(run);
}
