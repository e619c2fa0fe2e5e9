import { FejerError } from "../../../core/errors.js";
import type { Content } from "../../content.js";
import { type Archive, type AttributeValue, type Format, type Item, memoryItem } from "../../format.js";
import { COPY_AGAIN } from "../../refusals.js";
import { decodeText } from "../../text/encoding.js";
import { lineBlocks } from "../../text/lines.js";
import { type LinearProgram, ModelBuilder } from "./model.js";
import { MpsParser } from "./parser.js";
import { MpsScanner } from "./scanner.js";

const VECTORS = ["rowLower", "rowUpper", "columnLower", "columnUpper", "cost"] as const;

async function parse(content: Content, model: ModelBuilder, isFixed: boolean): Promise<LinearProgram> {
  const parser = new MpsParser(model, isFixed);
  const scanner = new MpsScanner(content.name, parser, model);
  // Blocks after ENDATA are still fetched, so that a gzipped file's checksum is checked.
  for await (const block of lineBlocks(content)) scanner.read(block);
  if (!parser.isDone) throw model.error(`the file ends without ENDATA. ${COPY_AGAIN}`);
  return model.finish();
}

/** Nothing in a file says which format it has. Free format reads fixed too, unless names have spaces. */
export async function parseMps(content: Content): Promise<LinearProgram> {
  const [free, fixed] = [new ModelBuilder(content.name), new ModelBuilder(content.name)];
  try {
    return await parse(content, free, false);
  } catch (freeError) {
    if (!(freeError instanceof FejerError) || freeError.code !== "invalid-file") throw freeError;
    // Both formats failed. Report the error of the one that parsed more lines, which is the likelier format.
    return parse(content, fixed, true).catch((fixedError: unknown) => {
      throw fixed.line > free.line ? fixedError : freeError;
    });
  }
}

async function open(content: Content): Promise<Archive> {
  const program = await parseMps(content);
  const { matrix, name, sense, constant, warnings } = program;
  const items: Item[] = [
    {
      name: "matrix",
      kind: "sparse",
      shape: matrix.shape,
      dtype: "float64",
      read: async () => structuredClone(matrix),
    },
    ...VECTORS.map((key) =>
      memoryItem(key, { shape: [program[key].length], data: program[key] }, content.name),
    ),
  ];
  const attributes = new Map<string, AttributeValue>(Object.entries({ name, sense, constant, warnings }));
  return { items, attribute: (entry, key) => (entry === "" ? attributes.get(key) : undefined) };
}

function detect(head: Uint8Array): boolean {
  const lines = decodeText(head)
    .split(/[\r\n]/)
    .filter((line) => /^\s*[^\s*]/.test(line));
  return (
    /^\s*(NAME|OBJSENSE?|ROWS)\b/.test(lines[0] ?? "") &&
    lines.slice(0, 6).some((line) => line.trim() === "ROWS")
  );
}

export const mps: Format = { name: "mps", extensions: [".mps"], detect, open };
