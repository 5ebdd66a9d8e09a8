// Reads what tcpdump has written and printed.

const FILE_HEADER = 24;
const PACKET_HEADER = 16;
/** With time stamps in microseconds, and in nanoseconds. */
const MAGIC = [0xa1b2c3d4, 0xa1b23c4d];

/** A pcap file up to the end of its last whole packet. Undefined if it is none. */
export function wholePackets(file: Buffer): { readonly pcap: Buffer; readonly count: number } | undefined {
  if (file.length < FILE_HEADER) return undefined;
  const numberAt = (at: number): number =>
    MAGIC.includes(file.readUInt32LE(0)) ? file.readUInt32LE(at) : file.readUInt32BE(at);
  if (!MAGIC.includes(numberAt(0))) return undefined;
  let [end, count] = [FILE_HEADER, 0];
  while (end + PACKET_HEADER <= file.length) {
    const next = end + PACKET_HEADER + numberAt(end + 8);
    if (next > file.length) break;
    [end, count] = [next, count + 1];
  }
  return { pcap: file.subarray(0, end), count };
}

/** The counts that tcpdump prints when it ends. Undefined without them. */
export function readCounts(output: string): { readonly packets: number; readonly dropped: number } | undefined {
  const [packets, dropped] = [/(\d+) packets? captured/, /(\d+) packets? dropped by kernel/].map(
    (pattern) => pattern.exec(output)?.[1],
  );
  return packets && dropped ? { packets: Number(packets), dropped: Number(dropped) } : undefined;
}
