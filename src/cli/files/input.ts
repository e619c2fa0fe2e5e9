import { existsSync, statSync } from "node:fs";
import type { UnreadMatrix } from "../../cluster/own-rows.js";
import { describe, FejerError } from "../../core/errors.js";
import type { Wanted } from "../../io/choice.js";
import type { DataFile } from "../../io/data-file.js";
import type { LinearProgram } from "../../io/formats/mps/model.js";
import { mps, parseMps } from "../../io/formats/mps/mps.js";
import { importLibrary } from "../../io/libraries.js";
import { formatShape, type NdArray } from "../../io/ndarray.js";
import { chooseFormat, openFile, openFolder, readAndClose, withContent } from "../../io/open.js";
import { invalidFile, messageOf } from "../../io/refusals.js";
import { parseNumber } from "../../io/text/decimal.js";
import { decodeText } from "../../io/text/encoding.js";
import type { StoredMatrix } from "../../operators/matrix-types.js";
import { warn } from "../terminal.js";
import { fileSource, folderAt } from "./file-source.js";

/** Paths and entry names may both hold colons, so the longest part that exists is the path. */
export function splitSpec(spec: string): { path: string; entry?: string } {
  for (let end = spec.length; end > 0; end = spec.lastIndexOf(":", end - 1)) {
    const path = spec.slice(0, end);
    if (existsSync(path)) return { path, entry: spec.slice(end + 1).replace(/^\/+/, "") || undefined };
  }
  return { path: spec };
}

/** Opens `FILE`, `FOLDER` or either with `:name`. The caller closes the file. */
export async function openInput(spec: string): Promise<{ file: DataFile; entry?: string }> {
  const { path, entry } = splitSpec(spec);
  const isFolder = existsSync(path) && statSync(path).isDirectory();
  return {
    file: await (isFolder
      ? openFolder(folderAt(path), path, importLibrary)
      : openFile(await fileSource(path))),
    entry,
  };
}

/** Prints what is doubtful about an entry, and gives its name back. */
function warnOf(file: DataFile, entry: string | undefined, wanted: Wanted): string | undefined {
  for (const warning of file.warnings(entry, wanted)) warn(warning);
  return entry;
}

/** The linear program in an MPS file. Undefined for any other input, and for `FILE:name`. */
export async function loadModel(spec: string): Promise<LinearProgram | undefined> {
  if (!existsSync(spec) || statSync(spec).isDirectory()) return undefined;
  return withContent(await fileSource(spec), spec, async (content) =>
    chooseFormat(content) === mps ? parseMps(content) : undefined,
  );
}

export async function loadMatrix(spec: string): Promise<StoredMatrix> {
  const { file, entry } = await openInput(spec);
  return readAndClose(file, () => file.matrix(warnOf(file, entry, "matrix")));
}

/** As `loadMatrix`, but a sparse one is left in its file until a rank knows which rows it needs. */
export async function loadMatrixLater(spec: string): Promise<StoredMatrix | UnreadMatrix> {
  const use = async <T>(read: (item: ReturnType<DataFile["sparse"]>) => Promise<T>): Promise<T> => {
    const { file, entry } = await openInput(spec);
    return readAndClose(file, () => read(file.sparse(entry)));
  };
  const shape = await use(async (item) => item?.shape);
  if (!shape) return loadMatrix(spec);
  const read = (held: Uint8Array): Promise<StoredMatrix> =>
    use(async (item) => item?.read(held) ?? loadMatrix(spec));
  return { format: "coo", shape: [shape[0], shape[1]], row: [], col: [], data: [], read };
}

export async function loadVector(spec: string): Promise<Float64Array> {
  const { file, entry } = await openInput(spec);
  return readAndClose(file, () => file.vector(warnOf(file, entry, "vector")));
}

export async function loadArray(spec: string): Promise<NdArray> {
  const { file, entry } = await openInput(spec);
  return readAndClose(file, () => file.array(warnOf(file, entry, "array")));
}

/** A vector, or an image of just this shape, as `--out` writes it. */
async function loadVectorOrImage(spec: string, shape: readonly number[] = []): Promise<Float64Array> {
  try {
    return await loadVector(spec);
  } catch (error) {
    const image = shape.length > 1 ? await loadArray(spec).catch(() => undefined) : undefined;
    if (!image) throw error;
    if (image.shape.join() === shape.join()) return new Float64Array(image.data);
    const wanted = `a vector or an image of ${formatShape(shape)}`;
    throw new FejerError("size-mismatch", `${spec} is ${formatShape(image.shape)}, but must be ${wanted}`);
  }
}

/**
 * A number, `inf` and `-inf` included, or else a vector file. A file named like a number is `./1`. Give `shape`
 * where there is a value for each unknown.
 */
export async function loadNumberOrVector(
  text: string,
  shape?: readonly number[],
): Promise<number | Float64Array> {
  const value = parseNumber(text.trim());
  if (value !== undefined && !Number.isNaN(value)) return value;
  if (existsSync(splitSpec(text).path)) return loadVectorOrImage(text, shape);
  if (/^[+-]?\d*,\d+$/.test(text) || Number.isNaN(value)) {
    const hint = text.includes(",")
      ? "Write it with a decimal point."
      : "Give a number, inf or a vector file.";
    throw new FejerError("invalid-value", `${describe(text)} is not a number. ${hint}`);
  }
  throw new FejerError(
    "unreadable",
    `Cannot read ${text || '""'}: it is not a number, and there is no such file.`,
  );
}

export async function loadJson(path: string): Promise<unknown> {
  const bytes = await withContent(await fileSource(path), path, (content) => content.whole());
  let [text, value]: [string, unknown] = ["", undefined];
  const lineAt = (position: number): string => `, line ${text.slice(0, position).split("\n").length}`;
  try {
    text = decodeText(bytes);
    value = JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position === undefined ? "" : lineAt(Number(position));
    throw invalidFile(path + line, `this is not valid JSON (${messageOf(error)}).`, error);
  }
  const repeated = repeatedKey(text);
  if (repeated)
    throw invalidFile(
      path + lineAt(repeated.index),
      `${repeated[1]} is given twice in one object, so the first would be lost. Remove one, or give each an entry of its own.`,
    );
  return value;
}

/** The first key in valid JSON that its object already has. `JSON.parse` would keep only the last value. */
function repeatedKey(text: string): RegExpExecArray | undefined {
  const open: Set<string>[] = [];
  for (const token of text.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g)) {
    const [whole, key, colon] = token;
    if (whole === "{") open.push(new Set());
    else if (whole === "}") open.pop();
    else if (colon && open.at(-1)?.has(key)) return token;
    else if (colon) open.at(-1)?.add(key);
  }
  return undefined;
}
