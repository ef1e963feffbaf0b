/** Remembers what `compute` answers for up to `capacity` short texts, such as header values, and starts afresh when full. */
export function memoize<Answer extends NonNullable<unknown> | null>(
  capacity: number,
  compute: (header: string) => Answer,
  maxLength = 128,
): (header: string) => Answer {
  const answers = new Map<string, Answer>();
  return (header) => {
    let answer = answers.get(header);
    if (answer === undefined) {
      answer = compute(header);
      if (answers.size >= capacity) answers.clear();
      if (header.length <= maxLength) answers.set(header, answer);
    }
    return answer;
  };
}
