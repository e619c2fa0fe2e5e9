import type { StoredMatrix } from "../problem/matrix-types.js";
import { type Content, openContent } from "./content.js";
import { type ArrayOptions, type DataFile, OpenedFile } from "./data-file.js";
import type { Format } from "./format.js";
import { FORMATS, formatByExtension } from "./formats/index.js";
import type { NdArray } from "./ndarray.js";
import { COPY_AGAIN, checkKeys, invalidFile, unsupported } from "./refusals.js";
import { type FileSource, hasSignature, toSource } from "./source.js";

export interface OpenOptions {
  /** The file's name: for messages, and for its extension where the content does not tell the format. */
  readonly name?: string;
}

export interface ReadOptions extends OpenOptions {
  /** Which entry, in a file with several. */
  readonly entry?: string;
}

function chooseFormat({ name, head }: Content): Format {
  if (head.length === 0) throw invalidFile(name, `the file is empty. ${COPY_AGAIN}`);
  if (hasSignature(head, "version https://git-lfs")) {
    throw invalidFile(name, "this is a Git LFS pointer, not the data. Run `git lfs pull`.");
  }
  const format = FORMATS.find((format) => format.detect(head)) ?? formatByExtension(name);
  if (format) return format;
  const known = FORMATS.map((format) => format.extensions[0]).join(", ");
  throw unsupported(name, `the file's format is not one that fejer reads. Save it as one of ${known}.`);
}

/** Opens a file of any supported format. The source is closed with the file, or at once if this fails. */
export async function openFile(source: FileSource, options: OpenOptions = {}): Promise<DataFile> {
  const bytes = toSource(source);
  try {
    checkKeys("openFile", options, ["name"]);
    const content = await openContent(bytes, options.name ?? bytes.name ?? "input");
    const format = chooseFormat(content);
    return new OpenedFile(content.name, format.name, await format.open(content), () => bytes.close?.());
  } catch (error) {
    bytes.close?.();
    throw error;
  }
}

export async function readAndClose<T>(file: DataFile, read: (file: DataFile) => Promise<T>): Promise<T> {
  try {
    return await read(file);
  } finally {
    file.close();
  }
}

export async function readMatrix(source: FileSource, options: ReadOptions = {}): Promise<StoredMatrix> {
  checkKeys("readMatrix", options, ["name", "entry"]);
  return readAndClose(await openFile(source, { name: options.name }), (file) => file.matrix(options.entry));
}

export async function readVector(source: FileSource, options: ReadOptions = {}): Promise<Float64Array> {
  checkKeys("readVector", options, ["name", "entry"]);
  return readAndClose(await openFile(source, { name: options.name }), (file) => file.vector(options.entry));
}

export async function readArray(
  source: FileSource,
  options: ReadOptions & ArrayOptions = {},
): Promise<NdArray> {
  checkKeys("readArray", options, ["name", "entry", "ranges"]);
  const { name, entry, ranges } = options;
  return readAndClose(await openFile(source, { name }), (file) => file.array(entry, { ranges }));
}
