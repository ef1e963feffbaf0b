// Finds RFC 5322 comments in the unquoted parts of a header.

/** Lists the outermost comments that white space sets off. Other parentheses, as in `report(1).pdf`, are text. */
function commentsOf(text: string): { start: number; end: number }[] {
  const comments: { start: number; end: number }[] = [];
  const open: number[] = [];
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\\' && open.length > 0) at++;
    else if (text[at] === '(') open.push(at);
    else if (text[at] === ')') {
      const start = open.pop();
      if (start === undefined || text[start - 1]?.trim() || text[at + 1]?.trim()) continue;
      while ((comments.at(-1)?.start ?? -1) > start) comments.pop();
      comments.push({ start, end: at + 1 });
    }
  }
  return comments;
}

/** Removes every comment, and the white space around the text. */
export function withoutComments(text: string): string {
  let kept = '';
  let position = 0;
  for (const { start, end } of commentsOf(text)) {
    kept += text.slice(position, Math.max(start - 1, 0));
    position = end;
  }
  return (kept + text.slice(position)).trim();
}

/** Removes only the comments that no other text follows. */
export function withoutTrailingComments(text: string): string {
  let length = text.length;
  for (const { start, end } of commentsOf(text).reverse()) {
    if (text.slice(end, length).trim()) break;
    length = start;
  }
  return text.slice(0, length).trim();
}
