// One line for each request that `mimewise serve` answers.
import { subscribe } from 'node:diagnostics_channel';
import type { ResponseEvent } from '@mimewise/http';
import { lineOf, RESPONSE_CHANNEL } from '@mimewise/http/command';

/** Prints each response when it is over. */
export function logResponses(): void {
  subscribe(RESPONSE_CHANNEL, (message) => {
    const event = message as ResponseEvent;
    const [sent, saved] = [event.bytes ?? 0, event.bytesSaved].map((bytes) => bytes.toLocaleString('en'));
    process.stdout.write(`${lineOf(event, `${sent} B, ${saved} B saved`)}\n`);
  });
}
