// Every file that the command has read, so that no output replaces one: a folder's images and the files that an
// HDF5 file links to are named on no command line.

import { FejerError } from "../../core/errors.js";

/** By their real paths. */
const read = new Set<string>();
const replaceable = new Set<string>();

export const noteInput = (realPath: string): void => void read.add(realPath);

/** For a file that a run is meant to read and then replace, such as its checkpoint. */
export const allowReplacing = (realPath: string): void => void replaceable.add(realPath);

export function checkNotInput(realPath: string, name: string): void {
  if (read.has(realPath) && !replaceable.has(realPath))
    throw new FejerError("invalid-option", `writing ${name} would overwrite an input. Choose another name.`);
}
