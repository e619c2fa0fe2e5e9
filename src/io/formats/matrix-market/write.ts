import { FejerError } from "../../../core/errors.js";
import type { StoredMatrix } from "../../../operators/matrix-types.js";
import type { SparseMatrix, Writer } from "../../format.js";
import { type Bytes, checkArray, formatShape, type GivenArray, type NdArray } from "../../ndarray.js";
import { checkSparse, entryReader } from "../../sparse.js";
import { formatNumber } from "../../text/decimal.js";
import { textChunks } from "../../text/write.js";
import { bufferedEncoder } from "../encode.js";

function sparseChunks(matrix: SparseMatrix): Generator<Bytes> {
  const { shape, data } = matrix;
  const header = `%%MatrixMarket matrix coordinate real general\n${shape[0]} ${shape[1]} ${data.length}\n`;
  const entry = entryReader(matrix);
  return textChunks(header, data.length, (k) => {
    const { row, column } = entry(k);
    return `${row + 1} ${column + 1} ${formatNumber(data[k])}\n`;
  });
}

/** A vector is written as one column, which every reader knows. */
function arrayChunks({ shape, data }: NdArray): Generator<Bytes> {
  const [rows = 1, columns = 1] = shape.slice(-2);
  const header = `%%MatrixMarket matrix array real general\n${rows} ${columns}\n`;
  return textChunks(
    header,
    data.length,
    (k) => `${formatNumber(data[(k % rows) * columns + Math.floor(k / rows)])}\n`,
  );
}

function objection(shape: readonly number[]): string | undefined {
  if (shape.slice(0, -2).every((length) => length === 1)) return undefined;
  return `a Matrix Market file holds a vector or a matrix, not ${formatShape(shape)}`;
}

/**
 * The chunks of a Matrix Market file, made as they are asked for. Every number reads back exactly.
 * @example
 * await writeFile("A.mtx", writeMatrixMarket(await readMatrix(await readFile("A.npz"))));
 */
export function writeMatrixMarket(matrix: StoredMatrix | GivenArray): Iterable<Bytes> {
  if (typeof matrix === "object" && matrix !== null && "format" in matrix && matrix.format !== "dense") {
    checkSparse(matrix, "writeMatrixMarket");
    return { [Symbol.iterator]: () => sparseChunks(matrix) };
  }
  const array = checkArray("writeMatrixMarket", matrix as GivenArray);
  const problem = objection(array.shape);
  if (problem) throw new FejerError("size-mismatch", `writeMatrixMarket: ${problem}.`);
  return { [Symbol.iterator]: () => arrayChunks(array) };
}

export const matrixMarketWriter: Writer = {
  objection,
  encoder: (shape) => bufferedEncoder(shape, arrayChunks),
};
