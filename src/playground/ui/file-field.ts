// A button that takes files, picked or dropped.

import { button, h } from "./dom.js";

/** The name of the folder that a file was dropped in. A picked folder's is in the file's own path. */
const folders = new WeakMap<File, string>();

export const folderOf = ([first]: readonly File[]): string | undefined =>
  folders.get(first) ?? (first?.webkitRelativePath.split("/")[0] || undefined);

/** A folder gives the files directly in it. */
async function filesOf(transfer: DataTransfer): Promise<File[]> {
  const folder = transfer.items.length === 1 ? transfer.items[0].webkitGetAsEntry() : null;
  if (!folder?.isDirectory) return [...transfer.files];
  const reader = (folder as FileSystemDirectoryEntry).createReader();
  const files: File[] = [];
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>(reader.readEntries.bind(reader));
    if (entries.length === 0) break;
    for (const entry of entries.filter(({ isFile }) => isFile) as FileSystemFileEntry[])
      files.push(await new Promise<File>(entry.file.bind(entry)));
  }
  for (const file of files) folders.set(file, folder.name);
  return files;
}

/** A drop on an inner target is that target's alone. */
export function acceptDrops(target: HTMLElement, take: (files: File[]) => void): void {
  const handle = (isOver: boolean) => (event: DragEvent) => {
    event.preventDefault();
    event.stopPropagation();
    target.classList.toggle("dragging", isOver);
    if (event.type === "drop" && event.dataTransfer?.types.includes("Files"))
      filesOf(event.dataTransfer).then(take);
  };
  target.ondragover = handle(true);
  target.ondragleave = target.ondrop = handle(false);
}

export const nameOf = (files: readonly File[]): string =>
  files.length === 1 ? files[0].name : (folderOf(files) ?? `${files.length} files`);

export function fileButton(text: string, take: (files: File[]) => void, isFolder = false): HTMLElement {
  const input = h("input", { type: "file", multiple: true, hidden: true, ariaLabel: text });
  input.webkitdirectory = isFolder;
  input.onchange = (event): void => {
    event.stopPropagation();
    const files = [...(input.files ?? [])].filter((file) => file.webkitRelativePath.split("/").length <= 2);
    if (input.files?.length) take(files);
    input.value = "";
  };
  const element = h(
    "div",
    {},
    button(text, () => input.click(), "drop"),
    input,
  );
  acceptDrops(element, take);
  return element;
}

/** Files that may be left out. Like any control, it fires `change`. */
export function filesField(label: string): {
  element: HTMLElement;
  get(): File[] | undefined;
  clear(): void;
} {
  let held: File[] | undefined;
  const picker = fileButton(`${label}…`, (files) => files.length > 0 && change(files));
  const remove = button("", () => change(undefined), "drop");
  const element = h("div", {}, picker, remove);
  function set(files: File[] | undefined): void {
    held = files;
    [picker.hidden, remove.hidden] = [files !== undefined, files === undefined];
    if (files) remove.textContent = `${label}: ${nameOf(files)} (remove)`;
  }
  function change(files: File[] | undefined): void {
    set(files);
    element.dispatchEvent(new Event("change", { bubbles: true }));
  }
  set(undefined);
  return { element, get: () => held, clear: () => set(undefined) };
}
