export type { DataFile } from "./data-file.js";
export type { Entry } from "./format.js";
export { writeMatrixMarket } from "./formats/matrix-market-write.js";
export { writeNpy } from "./formats/npy.js";
export { writePng } from "./formats/png.js";
export type { NdArray } from "./ndarray.js";
export { openFile, readArray, readMatrix, readVector } from "./open.js";
export type { AxisRange } from "./selection.js";
export type { ByteSource } from "./source.js";
