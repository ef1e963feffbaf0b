// Pages, PHP and scripts among other data, which is given as Latin-1 text. Packed data and raw samples spell
// any three or four characters by chance, so each pattern asks for more than that.

const MARKUP =
  /<(?:!doctype\s+html|html[\s>]|script[\s/>]|iframe[\s/>]|(?:svg|img|body)[\s/][^>]{0,200}?\bon[a-z]{4,20}\s*=)/i;

const PHP = /<\?(?:php\s|=\s*\$_)/i;
// The bytes of `<?=` and `?>` are neighbours, and common in a dark grey. So a short tag needs code after it:
// a variable, a command, a keyword, a string or a call.
const EXPRESSION =
  /\$+[a-z_{]|\$[A-Z]+\s*\?(?=>)|`[a-z$/]|(?:echo|print|include|require)(?:_once)?[\s('"$]|['"][a-z]{3}|[A-Za-z_]\w{2,40}\s*\(\s*(?:[$'")]|[a-z]{3})/;
const SHORT_TAG = new RegExp(
  `<\\?=?[\\s@(~!\\\\]{0,40}(?:${EXPRESSION.source})(?:[\\s!-~]{0,400}?(?:(?<=\\?)>|$)|[\\s!-~]{400})`,
);
// After the mark that ends a PNG or a JPEG, there are no samples.
const TAG_AFTER_PICTURE = /(?:IEND\xaeB`\x82|\xff\xd9)\s*<\?(?!xml|xpacket)[\s!-~]{3,}$/;

const PAGE_ELEMENT =
  /<(?:!doctype\s|\?xml\s|(?:head|body|title|meta|link|base|style|form|input|img|frameset|object|embed|svg)[\s/>])|<[a-z][^<>]*?(?:[\s/"']on[a-z]{3,20}\s*=|javascript:)/i;
// An interpreter's line, a batch file's, or ASP's or JSP's. `#![` opens Rust, and `#!genome` a table of genes.
const SCRIPT_OPENING = /^(?:#![ \t]*(?:\/|[a-z]:[\\/]|python|ruby|perl|node)|@echo\s+off\b|<%@\s*page\s)/i;

/** Whether data holds the start of a page, a script element or an event handler. */
export function holdsMarkup(text: string): boolean {
  return MARKUP.test(text);
}

/** Whether data holds PHP, which runs wherever in a file it stands. */
export function holdsPhp(text: string): boolean {
  return PHP.test(text) || SHORT_TAG.test(text) || TAG_AFTER_PICTURE.test(text);
}

/** Whether decoded text opens as a script does, in whatever language. */
export function opensAsScript(text: string): boolean {
  return SCRIPT_OPENING.test(text.trimStart());
}

/** Whether a short decoded text is a page or a script, and not just words with emphasis, as a server's notice is. */
export function isPageOrScript(text: string): boolean {
  return (
    opensAsScript(text) ||
    holdsMarkup(text) ||
    PAGE_ELEMENT.test(text) ||
    /<\?(?:php|=)|^\s*<%[\s=@]/i.test(text) ||
    holdsPhp(text)
  );
}
