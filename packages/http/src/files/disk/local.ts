// A synchronous `stat` costs a twentieth of a trip to the thread pool, but on a network file system it can block the
// event loop for as long as the server is away. So it is used only on what Linux's mount table shows to be local.
import fs, { type Stats } from 'node:fs';
import { posix } from 'node:path';
import { performance } from 'node:perf_hooks';

const LOCAL_TYPES =
  /^(?:ext[234]|xfs|btrfs|zfs|bcachefs|f2fs|jfs|overlay|tmpfs|ramfs|rootfs|squashfs|erofs|ubifs|jffs2|vfat|exfat|ntfs3)$/;
// The kernel's own trees have many types of their own, and hold no site. Only /dev/shm is for users' files.
const KERNEL_TREE = /^\/(?:proc|sys|dev(?!\/shm))(?:\/|$)/;
// A namespace that is kept as a file, as container hosts do.
const NAMESPACE = 'nsfs';

// Linux has no event for a new mount that Node could hear, so the table is read again after this long.
const MOUNT_TABLE_MS = 1000;
// As many as Linux follows.
const MAX_SYMLINKS = 40;

/** The mount points that are not known to be local, in a text of the form of /proc/self/mountinfo. */
export function remoteMountsIn(mountInfo: string): Set<string> {
  const isRemote = new Map<string, boolean>();
  for (const line of mountInfo.split('\n')) {
    const [before = '', after = ''] = line.split(' - ');
    const [escaped, [type = '']] = [before.split(' ')[4], after.split(' ')];
    const point = escaped?.replace(/\\([0-7]{3})/g, (_, octal) =>
      String.fromCharCode(Number.parseInt(octal, 8)),
    );
    if (!point) continue;
    // Of several mounts at one point, any may be the one on top.
    const isLocal = LOCAL_TYPES.test(type) || type === NAMESPACE || KERNEL_TREE.test(point);
    isRemote.set(point, isRemote.get(point) || !isLocal);
  }
  // In a chroot, the table may lack the mount that holds everything.
  if (!isRemote.has('/')) isRemote.set('/', true);
  return new Set([...isRemote].filter(([, remote]) => remote).map(([point]) => point));
}

const MOUNT_INFO = '/proc/self/mountinfo';
const ALL_REMOTE = new Set(['/']);

let table: { remote: Set<string>; readAt: number } | undefined;

function readMountInfo(): string {
  try {
    return fs.readFileSync(MOUNT_INFO, 'utf8');
  } catch {
    // Without the table, nothing is known to be local.
    return '';
  }
}

function remoteMounts(): Set<string> {
  if (process.platform !== 'linux') return ALL_REMOTE;
  const now = performance.now();
  if (!table) {
    // The first response does not wait for the table, and goes through the thread pool.
    const first = { remote: ALL_REMOTE, readAt: now };
    table = first;
    fs.promises.readFile(MOUNT_INFO, 'utf8').then(
      (text) => Object.assign(first, { remote: remoteMountsIn(text) }),
      () => {},
    );
  }
  // A test's fake clock may also have gone back.
  if (Math.abs(now - table.readAt) >= MOUNT_TABLE_MS)
    table = { remote: remoteMountsIn(readMountInfo()), readAt: now };
  return table.remote;
}

const IF_PRESENT = { throwIfNoEntry: false };

/** Follows a path one name at a time, as the kernel does, and stops before it would enter a remote mount. */
function walk(path: string, remote: Set<string>): Stats | undefined | 'remote' {
  const names = path.split('/');
  let [folder, symlinks] = ['/', 0];
  let stats: Stats | undefined;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    if (name === '' && names.length > 0) continue;
    const next = posix.join(folder, name);
    if (remote.has(next)) return 'remote';
    stats = fs.lstatSync(name === '' ? `${next}/` : next, IF_PRESENT);
    if (!stats) return undefined;
    if (!stats.isSymbolicLink()) folder = next;
    else if (++symlinks > MAX_SYMLINKS) return undefined;
    else {
      const target = fs.readlinkSync(next);
      if (target.startsWith('/')) folder = '/';
      names.unshift(...target.split('/'));
    }
  }
  return stats;
}

/** What is at an absolute path, at once; undefined if nothing, and `remote` if asking could block. It throws as `stat` does. */
export function statIfLocal(path: string): Stats | undefined | 'remote' {
  const remote = remoteMounts();
  if (remote.size === 0) return fs.statSync(path, IF_PRESENT);
  return remote.has('/') ? 'remote' : walk(path, remote);
}

/** Whether a file is known to lie on a local file system. With `mayBeLink`, its path may lead anywhere. */
export function isLocal({
  base,
  rest,
  mayBeLink,
}: {
  base: string;
  rest: string;
  mayBeLink: boolean;
}): boolean {
  for (const point of remoteMounts())
    if (mayBeLink || point === '/' || `${base}${rest}/`.startsWith(`${point}/`)) return false;
  return true;
}
