import type { FollowedFile } from "./followed-file.js";
import type { Found } from "./rotated-files.js";
import { isSameInode } from "./rotated-files.js";

/** The files that a run's logs are reading, by inode, so that no file is read twice under two names. */
export class OpenFiles {
  /** An inflated copy and a new file may share an inode number, and so may files on different disks. */
  private readonly byInode = new Map<bigint, FollowedFile[]>();

  /** `excluded` holds the run's outputs, which a glob may match too. */
  constructor(private readonly excluded: readonly Found[]) {}

  /** Whether a file is being read already, perhaps under another name, or must not be read. */
  isTaken(found: Found): boolean {
    const isSame = ({ mark, isCopy }: FollowedFile): boolean =>
      isSameInode(mark, found) && (!isCopy || mark.modified === found.modified);
    return this.excluded.some((output) => isSameInode(output, found)) || this.withInode(found.inode).some(isSame);
  }

  add(file: FollowedFile): void {
    this.byInode.set(file.mark.inode, [...this.withInode(file.mark.inode), file]);
  }

  close(file: FollowedFile): void {
    const { inode } = file.mark;
    const others = this.withInode(inode).filter((other) => other !== file);
    if (others.length > 0) this.byInode.set(inode, others);
    else this.byInode.delete(inode);
    file.close();
  }

  closeAll(): void {
    for (const file of [...this.byInode.values()].flat()) this.close(file);
  }

  private withInode(inode: bigint): FollowedFile[] {
    return this.byInode.get(inode) ?? [];
  }
}
