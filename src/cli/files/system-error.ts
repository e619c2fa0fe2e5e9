import { FejerError } from "../../core/errors.js";
import { messageOf } from "../../io/refusals.js";

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

const REASONS: Record<string, string | undefined> = {
  EACCES: "permission is denied. Check the permissions of the file and its folder",
  EPERM: "permission is denied. Check the permissions of the file and its folder",
  EISDIR: "it is a folder. Name a file",
  ENOTDIR: "a part of the path is not a folder. Check the path",
  ELOOP: "its symbolic links form a loop. Check the path",
  ENAMETOOLONG: "the name is too long. Choose a shorter one",
  EROFS: "the file system is read-only. Choose another place",
  ENOSPC: "the disk is full. Free some space or choose another place",
  EDQUOT: "the disk quota is used up. Free some space or choose another place",
  EFBIG: "the file would be larger than the system allows. Choose another place",
};

/** A failure of the file system, in the user's terms. `cause` may be just an error code. */
export function fileError(code: "unreadable" | "unwritable", path: string, cause: unknown): FejerError {
  if (cause instanceof FejerError) return cause;
  const [verb, missing] =
    code === "unreadable"
      ? ["read", "there is no such file. Check the path"]
      : ["write", "its folder does not exist. Create the folder first"];
  const systemCode = typeof cause === "string" ? cause : (errorCode(cause) ?? "");
  const reason = systemCode === "ENOENT" ? missing : (REASONS[systemCode] ?? messageOf(cause));
  return new FejerError(code, `Cannot ${verb} ${path === "" ? '""' : path}: ${reason}.`, { cause });
}
