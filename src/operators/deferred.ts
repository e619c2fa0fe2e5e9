// Formats whose code loads on first use, so that a program without such matrices never pays for it.

/** By format: a function that loads and registers it. */
export const deferredFormats = new Map<unknown, () => Promise<void>>();

const DEEPEST = 8;

/** Loads the deferred format of a matrix anywhere in `value`. Returns nothing if there is none to wait for. */
export function loadFormatsIn(value: unknown, depth = 0): Promise<void> | undefined {
  if (deferredFormats.size === 0 || depth > DEEPEST) return;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  if (Array.isArray(value) && typeof value[0] !== "object") return;
  const load = deferredFormats.get((value as { format?: unknown }).format);
  if (load) return load();
  const loads = Object.values(value).flatMap((member) => loadFormatsIn(member, depth + 1) ?? []);
  return loads.length > 0 ? Promise.all(loads).then(() => {}) : undefined;
}
