// Things that tests need from outside the checkout, and the reason shown when one is absent.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import zlib from 'node:zlib';

function onPath(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** Skips a test unless `condition` holds. The reason is shown at the end of the run. */
export function skipUnless(context, condition, reason) {
  if (!condition) context.skip(reason);
}

function requirement(find, reason, isOptional = false) {
  return (context) => {
    const found = find();
    if (!found && process.env.MIMEWISE_REQUIRE_TOOLS && !isOptional) throw new Error(reason);
    skipUnless(context, found, reason);
    return found;
  };
}

const findChromium = () => process.env.CHROMIUM ?? onPath('chromium');
export const needChromium = requirement(findChromium, 'chromium is not on PATH, and CHROMIUM is not set');
export const needFfmpeg = requirement(() => onPath('ffmpeg'), 'ffmpeg is not on PATH');
/** Returns the path of a program that writes or names files. */
export const needProgram = (context, name) =>
  requirement(() => onPath(name), `${name} is not on PATH`)(context);
export const needNginx = requirement(() => onPath('nginx'), 'nginx is not on PATH');
export const needApache = requirement(
  () => existsSync('/etc/apache2/mods-available') && onPath('apache2'),
  "Debian's apache2 is not installed",
);
export const needCaddy = requirement(() => onPath('caddy'), 'caddy is not on PATH');
export const needCorpus = requirement(() => process.env.MIMEWISE_CORPUS, 'MIMEWISE_CORPUS is not set', true);
export const needZstd = requirement(() => 'zstdCompressSync' in zlib, 'this Node has no zstd', true);
export const needSystemTypes = requirement(
  () => existsSync('/etc/mime.types') && existsSync('/usr/share/mime/globs2'),
  "Debian's media-types and shared-mime-info are not installed",
);
export const needProc = requirement(
  () => existsSync('/proc/self/fd'),
  'there is no /proc to count descriptors in',
);
export const needScript = requirement(
  () => process.platform === 'linux' && onPath('script'),
  "util-linux's script, which makes a terminal, is not on PATH",
);
