import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { directoryOf } from '../../../../../test/support/files.ts';
import { pretendNetworkMounts } from '../../../../../test/support/mounts.ts';
import { remoteMountsIn, statIfLocal } from './local.ts';

test('network and unknown file systems are remote', () => {
  const mountInfo = [
    '22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw',
    '23 22 0:5 / /proc/sys/fs/binfmt_misc rw - autofs systemd-1 rw',
    '24 22 0:6 / /srv/my\\040site/media rw master:2 - nfs4 host:/media rw',
    '25 22 0:7 / /mnt/bucket rw - fuse.s3fs s3fs rw',
    '26 22 0:8 / /mnt/new rw - unheardof none rw',
    '27 26 0:9 / /mnt/new rw - tmpfs none rw',
    '28 22 0:10 / /tmp rw - tmpfs none rw',
    '29 22 0:11 / /dev/shm/site rw - fuse.sshfs host: rw',
  ].join('\n');
  expect([...remoteMountsIn(mountInfo)]).toEqual([
    '/srv/my site/media',
    '/mnt/bucket',
    '/mnt/new',
    '/dev/shm/site',
  ]);
});

test('without a line for the root, nothing is local', () => {
  fc.assert(fc.property(fc.string(), (text) => void expect(remoteMountsIn(text).has('/')).toBe(true)));
});

test('beside a network mount, a local path gets the answer that stat gives', () => {
  const base = directoryOf({ 'a/file': '1', 'b/a/file': '22', 'nfs/file': '' });
  for (const [target, symlink] of [
    ['../b', 'a/up'],
    [join(base, 'a/file'), 'b/absolute'],
    ['loop', 'loop'],
    ['none', 'dangling'],
    ['b/a/../../a', 'back'],
  ])
    fs.symlinkSync(target, join(base, symlink));
  pretendNetworkMounts(join(base, 'nfs'));
  const inodeBy = (stat) => {
    try {
      return stat()?.ino;
    } catch {
      return undefined;
    }
  };
  const names = fc.array(
    fc.constantFrom('a', 'b', 'file', 'up', 'absolute', 'loop', 'dangling', 'back', ''),
    { maxLength: 4 },
  );
  fc.assert(
    fc.property(names, (parts) => {
      const path = [base, ...parts].join('/');
      expect([path, inodeBy(() => statIfLocal(path))]).toEqual([path, inodeBy(() => fs.statSync(path))]);
    }),
  );
});
