// Large packages that only some files need. Each is imported when the first such file is opened.
// To add one, list it here and under "dependencies" in package.json. Its format gets it from the `LoadLibrary` that
// `Format.open` is given, and imports only its types: a direct import would put it in every bundle.

import { unsupported } from "./refusals.js";

const IMPORTS = {
  h5wasm: () => import("h5wasm"),
  "fejer/hdf5-filters.js": () => import("./generated/hdf5-filters.js"),
};

type LibraryName = keyof typeof IMPORTS;
type Library<Name extends LibraryName> = Awaited<ReturnType<(typeof IMPORTS)[Name]>>;

/** Imports a package by its name. A failure's `remedy`, if it has one, tells the user what to do. */
export type Importer = (name: LibraryName) => Promise<unknown>;

/** Gives a package, or refuses the file. `format` names what needs the package, for the message. */
export type LoadLibrary = <Name extends LibraryName>(name: Name, format: string) => Promise<Library<Name>>;

/** The importer that bundlers can follow. A program that never refers to it has none of the packages in its bundle. */
export const importLibrary: Importer = (name) => IMPORTS[name]();

export function libraryLoader(importer: Importer, fileName: string): LoadLibrary {
  return async <Name extends LibraryName>(name: Name, format: string): Promise<Library<Name>> => {
    try {
      return (await importer(name)) as Library<Name>;
    } catch (cause) {
      const remedy =
        (cause as { remedy?: string })?.remedy ??
        `Install it; in a page with no bundler, name "${name}" in an import map.`;
      throw unsupported(
        fileName,
        `${format} needs the package ${name}, which could not be loaded (${cause}). ${remedy}`,
      );
    }
  };
}
