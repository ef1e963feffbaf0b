// What the benchmark can ask a contender's process about itself.
import { readFileSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';

/** On Linux, `maxRSS` starts at the size of the process that forked this one. */
function peakRss() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return Number(/^VmHWM:\s*(\d+) kB/m.exec(readFileSync('/proc/self/status', 'utf8'))[1]) * 1024;
}

async function slowestOf(times, call) {
  let slowest = 0;
  for (let count = 0; count < times; count++) {
    const begun = performance.now();
    await call(new URL(import.meta.url));
    slowest = Math.max(slowest, performance.now() - begun);
    await delay(10);
  }
  return slowest;
}

const QUESTIONS = {
  memory() {
    // Buffers are freed by the collection after the one that finds them dead.
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return { retained: heapUsed + arrayBuffers, peakRss: peakRss() };
  },

  /** The share of half a second that the event loop is busy. */
  async busy() {
    const since = performance.eventLoopUtilization();
    await delay(500);
    return performance.eventLoopUtilization(since).utilization;
  },

  'slowest read': () => slowestOf(200, readFile),
  'slowest stat': () => slowestOf(50, stat),
};

/** Answers the parent's messages. After `close`, the process has to end by itself. */
export function answerQuestions(server) {
  const exit = () => process.exit();
  process.on('disconnect', exit).on('message', async (question) => {
    if (question !== 'close') return process.send(await QUESTIONS[question]());
    server.close();
    process.off('disconnect', exit).disconnect();
  });
}
