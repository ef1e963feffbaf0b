/** Ends a run with the reasons for which tests were skipped, since Vitest only counts them. */
export class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    // One without a note was left out by a filter on the command line.
    const reasons = skipped.flatMap((test) => test.result().note ?? []);
    for (const reason of new Set(reasons))
      console.log(`${reasons.filter((other) => other === reason).length} skipped: ${reason}`);
  }
}
