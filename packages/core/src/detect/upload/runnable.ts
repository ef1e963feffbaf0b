// Classifies extensions by whether a browser, a server or an operating system would execute the file.
import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import { lookup } from '../../lookup/full.ts';
import { claimedType } from '../kinds.ts';

// All XML counts as runnable, because any XML document can embed XHTML scripts.
const RUNNABLE_TYPE = /^text\/(?:html|xsl)$|[+/]xml$|(?:java|ecma)script$|macroenabled/;

const RUN_BY_BROWSERS = 'mht mhtml swf wasm htc appcache crx xpi';
const RUN_BY_SERVERS =
  'php php3 php4 php5 php7 php8 pht phtml phar asp aspx ashx asmx cshtml jsp jspx cfm cgi pl shtml shtm stm htaccess war ear';
const RUN_BY_SYSTEMS =
  'exe dll com scr sys cpl pif msi msp appx msix appxbundle msixbundle lnk url scf reg chm hta bat cmd ps1 vbs vbe jse wsf wsh elf so o ko appimage deb rpm desktop sh bash zsh csh shar command air macho dylib dmg xar pkg mobileconfig ipa class jar jnlp dex apk aab aar';

let extensions: Set<string> | undefined;

/** Whether a browser, a web server or an operating system runs a file with this extension, or code inside it. */
export function isRunnable(extension: string): boolean {
  extensions ??= new Set(`${RUN_BY_BROWSERS} ${RUN_BY_SERVERS} ${RUN_BY_SYSTEMS}`.split(' '));
  return extensions.has(extension) || RUNNABLE_TYPE.test(lookup(extension) ?? '');
}

const INTERPRETED =
  'py pyw pyc pyz wsgi fcgi rb rbw pm perl tcl lua tcsh ksh fish bats awk sed run psm1 scpt applescript';

/** Whether the extension is that of a scripting language, which a server or a shell runs only by its `#!` line. */
export function isInterpreted(extension: string): boolean {
  return INTERPRETED.split(' ').includes(extension);
}

/**
 * Whether an app that accepts this extension may intend to accept scripts. Any tool can have its own script extension,
 * so this is false only for those that mean data, such as `.dat`.
 */
export function mayBeScriptExtension(extension: string): boolean {
  if (isRunnable(extension) || isInterpreted(extension)) return true;
  return claimedType(extension) !== DEFAULT_TYPE && !['dat', 'data', 'raw', 'tmp'].includes(extension);
}

// Playlists are not passive, because a player fetches the URLs in them.
const PLAYLISTS = ['m3u', 'm4u', 'mxu', 'asx', 'wax', 'wmx', 'wvx', 'ram', 'rmp'];

/** Whether a file with this extension is only displayed or played: an image, audio or video. */
export function isPassiveMedia(extension: string): boolean {
  const isMedia = /^(?:image|audio|video)\//.test(lookup(extension) ?? '');
  return isMedia && !isRunnable(extension) && !PLAYLISTS.includes(extension);
}
