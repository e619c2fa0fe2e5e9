// Reads the sinograms and angles that reconstruct's flags select.

import { evenAngles } from "../ct/geometry.js";
import { meanFrame, toLineIntegrals } from "../ct/normalize.js";
import type { DataFile } from "../io/data-file.js";
import { readAndClose } from "../io/open.js";
import { checkLength, expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { loadArray, loadVector, openInput } from "./files/input.js";

export interface ScanFlags {
  angles?: string;
  endpoint?: boolean;
  radians?: boolean;
  views?: string;
  slices?: string;
  flat?: string;
  dark?: string;
  log?: boolean;
}

export interface Scan {
  angles: Float64Array;
  detectors: number;
  /** [view, detector], one for each slice. */
  sinograms: Float64Array[];
}

/** The indices of A:B:STEP, as in Python; a single number is one index. */
function parseRange(text: string | undefined, length: number, flag: string): number[] {
  const parts = /^(-?\d+)?(?::(-?\d+)?(?::([1-9]\d*)?)?)?$/.exec(text ?? ":");
  expectOption(parts !== null && text !== "", flag, "like 0:100 or 0::6", text);
  const place = (part: string): number =>
    Number(part) < 0 ? Math.max(0, length + Number(part)) : Number(part);
  const start = parts[1] ? place(parts[1]) : 0;
  const stop = Math.min(length, parts[2] ? place(parts[2]) : parts[0].includes(":") ? length : start + 1);
  const step = Number(parts[3] ?? 1);
  if (start >= stop)
    throw new FejerError("index-out-of-range", `${flag} ${text} picks none of the ${length} there are`);
  return Array.from({ length: Math.ceil((stop - start) / step) }, (_, i) => start + i * step);
}

async function loadAngles(flags: ScanFlags, views: number, file: DataFile): Promise<Float64Array> {
  const span = /^([-+.\de]+):([-+.\de]+)$/i.exec(flags.angles ?? "");
  let angles: Float64Array;
  if (span) angles = evenAngles(views, Number(span[1]), Number(span[2]), flags.endpoint);
  else if (flags.angles !== undefined) angles = await loadVector(flags.angles);
  else if (file.has("exchange/theta")) angles = await file.vector("exchange/theta");
  else
    throw new FejerError("invalid-option", `${file.name} holds no angles. Give them, as in --angles 0:180.`);
  checkLength(angles, views, "the list of angles", "views in the scan");
  return flags.radians ? angles.map((angle) => (angle * 180) / Math.PI) : angles;
}

export async function loadScan(spec: string, flags: ScanFlags): Promise<Scan> {
  const { file, entry } = await openInput(spec);
  return readAndClose(file, async () => {
    const isExchange = entry === undefined && file.has("exchange/data");
    const { shape, data } = await file.array(isExchange ? "exchange/data" : entry);
    if (shape.length !== 2 && shape.length !== 3) {
      throw new FejerError(
        "size-mismatch",
        `${spec} must be [view, detector] or [view, slice, detector], not [${shape}]`,
      );
    }
    const [views, detectors] = [shape[0], shape[shape.length - 1]];
    const width = data.length / views;
    const field = async (path: string | undefined, name: string): Promise<Float64Array | undefined> => {
      const frames = path
        ? await loadArray(path)
        : isExchange && file.has(name)
          ? await file.array(name)
          : undefined;
      if (!frames) return undefined;
      if (frames.data.length % width === 0) return meanFrame(frames.data, width);
      throw new FejerError("size-mismatch", `${path ?? name} is not made of frames of ${width} pixels`);
    };
    const [flat, dark] = [
      await field(flags.flat, "exchange/data_white"),
      await field(flags.dark, "exchange/data_dark"),
    ];
    const values = flat || dark || flags.log ? toLineIntegrals(data, flat, dark) : data;
    const angles = await loadAngles(flags, views, file);
    const picked = parseRange(flags.views, views, "--views");
    const sinograms = parseRange(flags.slices, width / detectors, "--slices").map((slice) =>
      Float64Array.from({ length: picked.length * detectors }, (_, at) => {
        return values[picked[Math.floor(at / detectors)] * width + slice * detectors + (at % detectors)];
      }),
    );
    return { angles: Float64Array.from(picked, (view) => angles[view]), detectors, sinograms };
  });
}
