// Builds an ARM board under QEMU from Debian's packages, and runs a command beside it:
//
//   sudo node suites/board/lab.mjs [--disk] -- npx labrig run …
//
// First it makes suites/board/build/Image and initrd, if they are missing; with no command, that is all.
// The command runs in namespaces of its own, where the board is off and has:
//   a serial line   /run/board/console (root, password labrig-example)
//   a relay         http://127.0.0.1:8080/on, /off and /state
//   a network       192.0.2.2, with SSH. This host is 192.0.2.1.
//   with --disk     a disk from which U-Boot boots those images by itself
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const BUILD = fileURLToPath(new URL('build', import.meta.url));
const NAMESPACES = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
const PACKAGES = 'busybox-static dropbear-bin libc6 libcrypt1 libtomcrypt1 libtommath1 libgmp10 zlib1g';
const MODULES = 'virtio_ring virtio virtio_mmio failover net_failover virtio_net virtio-rng';

const FILES = {
  init: `#!/bin/busybox sh
/bin/busybox --install -s /bin
mkdir -p /proc /sys /dev /tmp /root /var/run /etc/dropbear
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
mkdir /dev/pts; mount -t devpts pts /dev/pts
for module in ${MODULES}; do insmod /modules/$module.ko; done
hostname board; ip link set lo up; ip address add 192.0.2.2/24 dev eth0; ip link set eth0 up
exec /bin/init`,
  'etc/inittab': '::once:/usr/sbin/dropbear -R\nttyAMA0::respawn:/bin/getty -L 115200 ttyAMA0 vt100',
  'etc/group': 'root:x:0:',
  'bin/selftest': `#!/bin/sh
n=0
check() { n=$((n + 1)); if eval "$2" >/dev/null 2>&1; then echo "ok $n $1"; else echo "not ok $n $1"; fi; }
echo 'TAP version 13'; echo 1..3
check 'the network is up' 'grep -q up /sys/class/net/eth0/operstate'
echo 'selftest: a kernel message between two results' >/dev/console
check 'files can be written' 'echo x >/tmp/x'
check 'the random generator answers' 'head -c 16 /dev/hwrng'`,
};

const sh = (script, cwd) => execFileSync('sh', ['-ec', script], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });

function build() {
  const work = mkdtempSync(join(tmpdir(), 'labrig-board-'));
  const apt = `-o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root \
    -o Dir::State::status=/dev/null -o Dir::State::lists=$PWD/lists -o Dir::Cache=$PWD/cache`;
  try {
    sh(
      `mkdir -p lists/partial cache/archives/partial root/modules; apt-get ${apt} -qq update
      apt-get ${apt} -qq download ${PACKAGES} $(apt-cache ${apt} depends linux-image-cloud-arm64 | grep -o ' linux-image-[0-9].*')
      for deb in *.deb; do case $deb in linux-image*) dpkg -x "$deb" kernel;; *) dpkg -x "$deb" root;; esac; done
      for module in ${MODULES}; do find kernel -name $module.ko -exec cp {} root/modules ';'; done
      rm -rf root/usr/share root/usr/lib/*/gconv
      echo "root:$(openssl passwd -1 labrig-example):0:0::/root:/bin/sh" >root/etc/passwd`,
      work,
    );
    for (const [name, text] of Object.entries(FILES)) {
      mkdirSync(dirname(join(work, 'root', name)), { recursive: true });
      writeFileSync(join(work, 'root', name), `${text}\n`, { mode: 0o755 });
    }
    mkdirSync(BUILD, { recursive: true });
    sh('(cd root; find . | busybox cpio -o -H newc -R 0:0 2>/dev/null) >initrd; mv kernel/boot/vmlinuz* Image', work);
    execFileSync('mv', ['initrd', 'Image', BUILD], { cwd: work });
  } finally {
    rmSync(work, { recursive: true });
  }
}

function diskOptions() {
  sh('mkdir -p /run/board/disk/extlinux; cp Image initrd /run/board/disk', BUILD);
  const entry = 'label linux\n kernel /Image\n initrd /initrd\n append console=ttyAMA0 quiet\n';
  writeFileSync('/run/board/disk/extlinux/extlinux.conf', entry);
  return '-drive if=none,id=d,format=raw,readonly=on,file=fat:/run/board/disk -device virtio-blk-device,drive=d';
}

/** Starting and killing QEMU is the relay. The serial line is a pair of ptys, so that it outlives the power. */
async function startBoard(hasDisk) {
  sh(`mount -n -t tmpfs none /run; mkdir /run/board; ip link set lo up
    ip tuntap add tap0 mode tap; ip address add 192.0.2.1/24 dev tap0; ip link set tap0 up`);
  const ends = ['uart', 'console'].map((name) => `pty,raw,echo=0,link=/run/board/${name}`);
  spawn('socat', ends, { stdio: 'ignore' });
  while (!existsSync('/run/board/console')) await sleep(20);
  const options = `-M virt -cpu cortex-a53 -m 256 -display none -monitor none -bios /usr/lib/u-boot/qemu_arm64/u-boot.bin
    -chardev serial,id=u,path=/run/board/uart -serial chardev:u -device virtio-rng-device
    -netdev tap,id=n,ifname=tap0,script=no,downscript=no -device virtio-net-device,netdev=n ${hasDisk ? diskOptions() : ''}`;
  let qemu;
  const relay = createServer(async ({ url }, response) => {
    if (url === '/on') qemu ??= spawn('qemu-system-aarch64', options.trim().split(/\s+/), { stdio: 'ignore' });
    if (url === '/off') {
      if (qemu?.kill('SIGKILL')) await once(qemu, 'exit');
      qemu = undefined;
    }
    response.end(qemu ? 'on' : 'off');
  });
  await once(relay.listen(8080, '127.0.0.1'), 'listening');
}

const { values, positionals: command } = parseArgs({
  options: { disk: { type: 'boolean' }, inside: { type: 'boolean' } },
  allowPositionals: true,
});
if (!existsSync(join(BUILD, 'Image'))) build();
if (command.length === 0) process.exit(0);
if (!values.inside) {
  // As the first process of its namespace, a shell collects the processes that lose their parent.
  const inside = ['sh', '-c', '"$@"; exit $?', 'sh', ...process.argv.toSpliced(2, 0, '--inside')];
  process.exit(spawnSync('unshare', [...NAMESPACES, ...inside], { stdio: 'inherit' }).status ?? 1);
}
await startBoard(values.disk);
const [code] = await once(spawn(command[0], command.slice(1), { stdio: 'inherit' }), 'exit');
process.exit(code ?? 1);
