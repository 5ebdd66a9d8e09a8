import { expect, test } from 'vitest';
import { readUdp } from '../../../drivers/traffic/iperf-output.ts';
import { readPing } from '../../../drivers/traffic/ping-output.ts';
import { project } from '../../support/project.ts';

const reply = (ms, seq, rtt = 1) => `[${ms / 1000}] 64 bytes from 2001:db8::1: icmp_seq=${seq} ttl=64 time=${rtt} ms`;

test.for([
  ['the real interval', [reply(0, 1), reply(16, 2), reply(1616, 102)], { gap: 1600, sent: 102, received: 3 }],
  ['numbers that wrap', [reply(0, 65534), reply(10, 65535), reply(30, 1)], { gap: 20, sent: 4, loss: 25 }],
  ['an outage longer than the numbers', [reply(0, 1), reply(655_370, 2)], { gap: 655_370, sent: 65_538 }],
  ['duplicates', [reply(0, 1), `${reply(90, 1)} (DUP!)`, reply(95, 1), reply(100, 11)], { gap: 100, received: 2 }],
  ['reordering', [reply(0, 1), reply(20, 3), reply(25, 2, 16), reply(40, 5)], { sent: 4, loss: 0 }],
  ['replies that were held back', [reply(0, 1), reply(900, 2, 891), reply(900, 3, 881)], { gap: 900, loss: 0 }],
  ['a clock that is set back', [reply(5000, 1), reply(4000, 202)], { gap: 2000 }],
  ['a ping that began again', [reply(0, 7), '[0.1] PING a (a)', reply(500, 0)], { gap: 500, sent: 51 }],
  [
    'errors in place of replies',
    [
      reply(0, 1),
      '[0.01] From 192.0.2.9 icmp_seq=2 Destination Host Unreachable',
      'ping: sendmsg: Network is unreachable',
      reply(30, 4),
    ],
    { gap: 30, loss: 50 },
  ],
])('ping: %s', ([, lines, expected]) => {
  expect(readPing(lines.join('\n'), 10)).toMatchObject(expected);
});

test('replies that never came back are no short gap', () => {
  expect(readPing(`${reply(0, 1)}\n${reply(10, 2)}`, 10, 30)).toMatchObject({ gap: Infinity, sent: 4, loss: 50 });
  expect(readPing('PING a', 10)).toBeUndefined();
});

test.for([
  ['0/998', 0],
  ['0/400', 60],
  ['100/1000', 10],
])('of 1000 datagrams, a server that says %s has lost %d percent', ([counts, loss]) => {
  const client = { start: { test_start: { blksize: 100 } }, end: { sum: { bytes: 100_000, seconds: 1 } } };
  expect(readUdp(client, `[  5] 0.00-1.00 sec  0.024 ms  ${counts} (0%)  receiver`)).toMatchObject({ loss });
});

test('check finds the mistakes of traffic steps, each with its line', async () => {
  const mistakes = [
    ['<ping on="a" to="-f"/>', 'no address'],
    ['<ping on="a" to="b" interval="5"/>', 'needs a unit'],
    ['<ping on="a" to="b"><limit of="gapp" max="2s"/></ping>', 'Did you mean "gap"'],
    ['<ping on="a" to="b"><limit of="gap" max="soon"/></ping>', 'not a duration'],
    ['<ping on="a" to="b"><limit of="gap" min="3s" max="2s"/></ping>', 'Swap them'],
    ['<ping on="a" to="b"><limit of="gap"/></ping>', 'limits nothing'],
    ['<iperf on="a" server="a" to="b"><limit of="jitter" max="1"/></iperf>', 'gives no "jitter"'],
    ['<iperf on="a" server="plain" to="b"/>', 'takes no commands'],
    ['<ping on="a" to="b"><limit of="gap" maxRise="much"/></ping>', 'maxRise'],
    ['<capture on="a"/>', 'no steps'],
  ];
  const { output } = await project({
    'bench.xml': '<sut><a><class>Cli</class><protocol>local</protocol></a><plain><x>1</x></plain></sut>',
    'plan.xml': `<plan><test name="t">\n${mistakes.map(([step]) => step).join('\n')}</test></plan>`,
  }).labrig('check', 'plan.xml', '--sut', 'bench.xml');
  for (const [at, [, text]] of mistakes.entries()) expect(output).toMatch(new RegExp(`plan.xml:${at + 2}:.*${text}`));
});
