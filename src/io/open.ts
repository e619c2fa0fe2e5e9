import { FejerError } from "../problem/errors.js";
import type { StoredMatrix } from "../problem/matrix-types.js";
import { type Content, openContent } from "./content.js";
import { type ArrayOptions, type DataFile, OpenedFile } from "./data-file.js";
import type { Format } from "./format.js";
import { FORMATS, formatByExtension } from "./formats/index.js";
import { parseMps } from "./formats/mps.js";
import type { LinearProgram } from "./formats/mps-model.js";
import { isText, text } from "./formats/table.js";
import type { NdArray } from "./ndarray.js";
import { COPY_AGAIN, checkKeys, invalidFile, unsupported } from "./refusals.js";
import { type FileSource, hasSignature, toSource } from "./source.js";
import { openStack, type StackMember } from "./stack.js";

export interface OpenOptions {
  /** The file's name: for messages, and for its extension where the content does not tell the format. */
  readonly name?: string;
}

export interface ReadOptions extends OpenOptions {
  /** Which entry, in a file with several. */
  readonly entry?: string;
}

export function chooseFormat({ name, head }: Content): Format {
  if (head.length === 0) throw invalidFile(name, `the file is empty. ${COPY_AGAIN}`);
  if (hasSignature(head, "version https://git-lfs")) {
    throw invalidFile(name, "this is a Git LFS pointer, not the data. Run `git lfs pull`.");
  }
  const format = FORMATS.find((format) => format.detect(head)) ?? formatByExtension(name);
  if (format) return format;
  if (isText(head)) return text;
  const known = FORMATS.map((format) => format.extensions[0]).join(", ");
  throw unsupported(name, `the file's format is not one that fejer reads. Save it as one of ${known}.`);
}

export async function openMembers(members: readonly StackMember[], name: string): Promise<DataFile> {
  return new OpenedFile(name, "folder", await openStack(members, name), () => {});
}

async function openList(sources: readonly FileSource[], options: OpenOptions): Promise<DataFile> {
  checkKeys("openFile", options, ["name"]);
  const members = sources.map(toSource).map((source, i): StackMember => {
    if (!source.name)
      throw new FejerError(
        "invalid-value",
        `File ${i} of the list has no name to order it by. Pass File objects.`,
      );
    const keptOpen = { size: source.size, name: source.name, read: source.read.bind(source) };
    return { name: source.name, use: async (read) => readAndClose(await openFile(keptOpen), read) };
  });
  return openMembers(members, options.name ?? "input");
}

/**
 * Opens a file of any supported format. The source is closed with the file, or at once if this fails.
 * A list of named images opens as a folder does, and its sources are the caller's to close.
 */
export async function openFile(
  source: FileSource | FileSource[],
  options: OpenOptions = {},
): Promise<DataFile> {
  if (Array.isArray(source)) return openList(source, options);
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
  source: FileSource | FileSource[],
  options: ReadOptions & ArrayOptions = {},
): Promise<NdArray> {
  checkKeys("readArray", options, ["name", "entry", "ranges"]);
  const { name, entry, ranges } = options;
  return readAndClose(await openFile(source, { name }), (file) => file.array(entry, { ranges }));
}

/** Lends a source's content to `read`, and closes the source. */
export async function withContent<T>(
  source: FileSource,
  name: string | undefined,
  read: (content: Content) => Promise<T>,
): Promise<T> {
  const bytes = toSource(source);
  try {
    return await read(await openContent(bytes, name ?? bytes.name ?? "input"));
  } finally {
    bytes.close?.();
  }
}

/** A linear program from an MPS file, in fixed or free format, gzipped or not. */
export async function readMps(source: FileSource, options: OpenOptions = {}): Promise<LinearProgram> {
  checkKeys("readMps", options, ["name"]);
  return withContent(source, options.name, parseMps);
}
