// Paced typing, for a UART with no flow control that loses bytes which come back to back.
import type { Link } from './link.ts';

/** `link`, with `delay` milliseconds after each byte. Telnet needs `wholeNewlines`: there CR and LF apart are two Enters. */
export function paced(link: Link, delay: number, wholeNewlines: boolean): Link {
  let queue: Uint8Array[] = [];
  let timer: NodeJS.Timeout | undefined;
  const waiting: (() => void)[] = [];

  const stopTyping = (): void => {
    queue = [];
    for (const resolve of waiting.splice(0)) resolve();
  };
  const typeNext = (): void => {
    timer = undefined;
    const bytes = queue.shift();
    if (!bytes) return;
    const size = wholeNewlines && bytes[0] === 13 && bytes[1] === 10 ? 2 : 1;
    if (bytes.length > size) queue.unshift(bytes.subarray(size));
    link.write(bytes.subarray(0, size));
    // The pause follows the last byte too, since the next write may come at once.
    timer = setTimeout(typeNext, delay);
    if (queue.length === 0) stopTyping();
  };

  return {
    ...link,
    write(bytes) {
      if (bytes.length > 0) queue.push(Uint8Array.from(bytes));
      if (!timer) typeNext();
    },
    dataWriter: link.dataWriter ?? (async () => link.write),
    typed: () => (queue.length === 0 ? Promise.resolve() : new Promise((resolve) => waiting.push(resolve))),
    stopTyping,
    close() {
      stopTyping();
      clearTimeout(timer);
      timer = undefined;
      return link.close();
    },
  };
}
