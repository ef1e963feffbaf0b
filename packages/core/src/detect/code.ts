// Finds HTML, PHP and scripts inside other data, which is given as Latin-1 text. Compressed data and raw samples
// contain any three or four characters by chance, so each pattern requires more than that.

const MARKUP =
  /<(?:!doctype\s+html|html[\s>]|script[\s/>]|iframe[\s/>]|(?:svg|img|body)[\s/][^>]{0,200}?\bon[a-z]{4,20}\s*=)/i;

const PHP = /<\?(?:php\s|=\s*\$_)/i;
// The bytes of `<?=` and `?>` are close in value, and common in dark grey pixels. So a short tag counts only if code
// follows it: a variable, a command, a keyword, a string or a call.
const EXPRESSION =
  /\$+[a-z_{]|\$[A-Z]+\s*\?(?=>)|`[a-z$/]|(?:echo|print|include|require)(?:_once)?[\s('"$]|['"][a-z]{3}|[A-Za-z_]\w{2,40}\s*\(\s*(?:[$'")]|[a-z]{3})/;
const SHORT_TAG = new RegExp(
  `<\\?=?[\\s@(~!\\\\]{0,40}(?:${EXPRESSION.source})(?:[\\s!-~]{0,400}?(?:(?<=\\?)>|$)|[\\s!-~]{400})`,
);
// No pixel data follows the end marker of a PNG or a JPEG, so any short tag there counts.
const TAG_AFTER_IMAGE = /(?:IEND\xaeB`\x82|\xff\xd9)\s*<\?(?!xml|xpacket)[\s!-~]{3,}$/;

const HTML_ELEMENT =
  /<(?:!doctype\s|\?xml\s|(?:head|body|title|meta|link|base|style|form|input|img|frameset|object|embed|svg)[\s/>])|<[a-z][^<>]*?(?:[\s/"']on[a-z]{3,20}\s*=|javascript:)/i;
// This matches a shebang, or the first line of a batch file, ASP or JSP. A bare `#!` is not enough, because Rust files
// start with `#![` and gene tables with `#!genome`.
const SCRIPT_OPENING = /^(?:#![ \t]*(?:\/|[a-z]:[\\/]|python|ruby|perl|node)|@echo\s+off\b|<%@\s*page\s)/i;

/** Whether the data contains the start of an HTML document, a script or iframe element, or an event handler. */
export function containsHtml(text: string): boolean {
  return MARKUP.test(text);
}

/** Whether the data contains PHP, which runs wherever it is in a file. */
export function containsPhp(text: string): boolean {
  return PHP.test(text) || SHORT_TAG.test(text) || TAG_AFTER_IMAGE.test(text);
}

/** Whether decoded text starts like a script, in any language. */
export function startsAsScript(text: string): boolean {
  return SCRIPT_OPENING.test(text.trimStart());
}

/**
 * Whether a short decoded text is HTML or a script. A server's warning with only inline tags, such as `<b>`, is not.
 */
export function isHtmlOrScript(text: string): boolean {
  return (
    startsAsScript(text) ||
    containsHtml(text) ||
    HTML_ELEMENT.test(text) ||
    /<\?(?:php|=)|^\s*<%[\s=@]/i.test(text) ||
    containsPhp(text)
  );
}
