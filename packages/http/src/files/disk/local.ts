// Decides where a synchronous `stat` is safe. It costs a twentieth of an asynchronous one, but on a network file system
// it blocks the event loop for as long as the server is unreachable. So it is used only on paths that Linux's mount
// table shows to be local.
import fs, { type Stats } from 'node:fs';
import { posix } from 'node:path';
import { performance } from 'node:perf_hooks';

const LOCAL_TYPES =
  /^(?:ext[234]|xfs|btrfs|zfs|bcachefs|f2fs|jfs|overlay|tmpfs|ramfs|rootfs|squashfs|erofs|ubifs|jffs2|vfat|exfat|ntfs3)$/;
// /proc, /sys and /dev contain many special file system types and never a site. Only /dev/shm holds users' files.
const KERNEL_TREE = /^\/(?:proc|sys|dev(?!\/shm))(?:\/|$)/;
// Container hosts mount namespaces as files of this type.
const NAMESPACE_TYPE = 'nsfs';

// Node cannot be notified of a new mount, so the table is read again after this long.
const MOUNT_TABLE_MS = 1000;
// Linux follows at most this many symlinks in one path.
const MAX_SYMLINKS = 40;

/** Parses the text of /proc/self/mountinfo, and returns the mount points that are not known to be local. */
export function remoteMountsIn(mountInfo: string): Set<string> {
  const isRemote = new Map<string, boolean>();
  for (const line of mountInfo.split('\n')) {
    const [before = '', after = ''] = line.split(' - ');
    const [escaped, [type = '']] = [before.split(' ')[4], after.split(' ')];
    const point = escaped?.replace(/\\([0-7]{3})/g, (_, octal) =>
      String.fromCharCode(Number.parseInt(octal, 8)),
    );
    if (!point) continue;
    // Any of several mounts at one point may be the visible one, so one remote mount makes the point remote.
    const isLocal = LOCAL_TYPES.test(type) || type === NAMESPACE_TYPE || KERNEL_TREE.test(point);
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
  // The difference is absolute because a test's fake clock may go backwards.
  if (Math.abs(now - table.readAt) >= MOUNT_TABLE_MS)
    table = { remote: remoteMountsIn(readMountInfo()), readAt: now };
  return table.remote;
}

const NO_THROW_IF_ABSENT = { throwIfNoEntry: false };

/** Resolves a path one segment at a time, as the kernel does, and stops before it would enter a remote mount. */
function walk(path: string, remote: Set<string>): Stats | undefined | 'remote' {
  const names = path.split('/');
  let [folder, symlinks] = ['/', 0];
  let stats: Stats | undefined;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    if (name === '' && names.length > 0) continue;
    const next = posix.join(folder, name);
    if (remote.has(next)) return 'remote';
    stats = fs.lstatSync(name === '' ? `${next}/` : next, NO_THROW_IF_ABSENT);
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

/**
 * Calls `stat` synchronously on an absolute path. Returns undefined if nothing is there, and `remote` if the call could
 * block. Other errors are thrown.
 */
export function statIfLocal(path: string): Stats | undefined | 'remote' {
  const remote = remoteMounts();
  if (remote.size === 0) return fs.statSync(path, NO_THROW_IF_ABSENT);
  return remote.has('/') ? 'remote' : walk(path, remote);
}

/** Whether a file is known to be on a local file system. With `mayBeSymlink`, its path may lead to any mount. */
export function isLocal({
  base,
  rest,
  mayBeSymlink,
}: {
  base: string;
  rest: string;
  mayBeSymlink: boolean;
}): boolean {
  for (const point of remoteMounts())
    if (mayBeSymlink || point === '/' || `${base}${rest}/`.startsWith(`${point}/`)) return false;
  return true;
}
