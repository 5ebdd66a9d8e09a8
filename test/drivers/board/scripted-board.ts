// A board with U-Boot and a login on a TCP port, and its relay on an HTTP port. It keeps its state between connections.
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** `at`: off, loader, login, shell or hung. `kernel`: good, panic, silent or reset. */
export async function scriptedBoard({ at = 'off', prompt = '=> ', kernel = 'good', loads = true } = {}) {
  const board = { at, kernel, switched: [], typed: [], running: 'flash', reset };
  const sockets = new Set();
  let timer = null;
  let line = '';
  let loaded = null;
  const say = (text) => {
    for (const socket of sockets) socket.write(text.replaceAll('\n', '\r\n'));
  };
  const later = (ms, next) => {
    clearTimeout(timer);
    timer = setTimeout(next, ms);
  };
  const go = (place, text) => {
    board.at = place;
    line = '';
    say(text);
  };
  function reset() {
    loaded = null;
    go('countdown', '\nU-Boot 2023.01 (Jan 01 2023)\n\nDRAM:  512 MiB\nHit any key to stop autoboot:  1 ');
    later(1000, () => start('flash'));
  }
  function start(image) {
    board.running = image;
    go('hung', '\nStarting kernel ...\n\n[    0.000000] Booting Linux on physical CPU 0x0\n');
    later(50, () => {
      const kind = image === 'flash' ? 'good' : board.kernel;
      if (kind === 'good') go('login', '\nboard login: ');
      if (kind === 'panic') say('[    0.9] Kernel panic - not syncing: No working init found.\n');
      if (kind === 'reset') reset();
    });
  }
  function enter(text) {
    const command = text.trim();
    if (command) board.typed.push(command);
    if (board.at === 'login') return command ? go('shell', 'root@board:~# ') : say('board login: ');
    if (/^(reset|reboot)$/.test(command)) return reset();
    if (board.at === 'shell') return say(`${command === 'image' ? `${board.running}\n` : ''}root@board:~# `);
    if (command === 'boot') return start('flash');
    if (command.startsWith('booti')) return loaded ? start(loaded) : say(`Bad Linux ARM64 Image magic!\n${prompt}`);
    if (command === 'version') say('U-Boot 2023.01 (Jan 01 2023)\n');
    if (command.startsWith('tftpboot') && !loads) say('Retry count exceeded; starting again\n');
    else if (command.startsWith('tftpboot')) loaded = command.split(/[ ;]/)[2];
    say(prompt);
  }
  function key(typed) {
    if (board.at === 'off' || board.at === 'hung') return;
    if (board.at === 'countdown') {
      clearTimeout(timer);
      return go('loader', `\n${prompt}`);
    }
    if (typed >= ' ') {
      line += typed;
      return say(typed);
    }
    const text = typed === '\r' ? line : '';
    line = '';
    if (typed === '\x15') return;
    say('\n');
    enter(text);
  }
  const serial = createServer((socket) => {
    sockets.add(socket.setNoDelay());
    socket.on('data', (bytes) => [...bytes.toString()].forEach(key));
    socket.on('close', () => sockets.delete(socket)).on('error', () => {});
  });
  const relay = createHttpServer(({ url }, reply) => {
    if (url !== '/state') board.switched.push(url.slice(1));
    if (url === '/off') later(0, () => {});
    if (url === '/off') board.at = 'off';
    if (url === '/on' && board.at === 'off') reset();
    reply.end(board.at === 'off' ? 'off' : 'on');
  });
  await Promise.all([serial, relay].map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
  onTestFinished(() => {
    clearTimeout(timer);
    for (const socket of sockets) socket.destroy();
    serial.close();
    relay.close();
  });
  return Object.assign(board, { port: serial.address().port, relay: `http://127.0.0.1:${relay.address().port}` });
}
