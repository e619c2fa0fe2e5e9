// File names as text, with either kind of slash.

export const baseName = (path: string): string => path.replace(/^.*[\\/]/s, "");

/** The base name without its extension. */
export const stemOf = (path: string): string => baseName(path).replace(/\.\w+(\.gz)?$/i, "");

/** Where a path that the file `from` names leads. */
export function joinPath(from: string, path: string): string {
  const whole = /^([\\/]|[a-z]:)/i.test(path)
    ? path
    : from.slice(0, from.length - baseName(from).length) + path;
  const parts: string[] = [];
  for (const part of whole.split(/[\\/]/)) {
    if (part === ".." && ![undefined, "", ".."].includes(parts.at(-1))) parts.pop();
    else if (part !== ".") parts.push(part);
  }
  return parts.join("/");
}
