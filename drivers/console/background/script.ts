// The shell script that runs one background command on the device, and the command lines that call it.

import type { Shell } from '../dialogue/shell-command.ts';

/**
 * `supervise` and `run` each get a session of their own. The second `setsid` is a group's leader, so it forks: unlike
 * `&`, that prints no job notice and does not leave SIGINT ignored.
 *
 * Only the supervisor sends signals, to processes that it has just found in the command's session or with its mark, so
 * no stored process id can hit a stranger. It takes requests from a FIFO, and counts ticks, since a test may set the clock.
 * The folder goes to the user behind `sudo`, whose shell the console may return to.
 */
const SCRIPT = String.raw`d=$(dirname "$0")
alive() { grep -qs "$d/job" /proc/$1/cmdline; }
tell() { echo "$*" 1<>"$d/ask"; }
nap() { sleep 0.05 || sleep 1; }
members() {
  { grep -lsE "\) [^Z] [0-9]+ [0-9]+ $r " /proc/[0-9]*/stat; grep -ls "LABRIG_JOB=$d" /proc/[0-9]*/environ; } |
  cut -d/ -f3 | sort -u | grep -vx "$r"
}
signal() { m=$(members) && kill -$1 $m; }
settle() { n=$1; while m=$(members); do [ $((n -= 1)) -ge 0 ] || return; nap; done; }
end() {
  settle 4 || { signal TERM; settle 15; } || { signal KILL; signal KILL; settle 15; } || : >stuck
  n=40; until [ -f drained ] || [ $((n -= 1)) = 0 ]; do nap; done
  r=none; : >ended
}
quit() { [ -f ended ] || { signal TERM; end; }; cd /; rm -rf "$d"; kill -9 0; }
case $1 in
start)
  for p in setsid mkfifo grep cut sort sed tail head wc; do command -v $p >/dev/null || { echo "#=lacks $p"; exit 1; }; done
  [ -r /proc/$$/stat ] || { echo "#=lacks /proc"; exit 1; }
  mkfifo "$d/ask" "$d/pipe" && : >"$d/out" && echo $5 >"$d/shell" || exit
  [ -z "$SUDO_UID" ] || chown -R "$SUDO_UID" "$d" 2>/dev/null
  setsid setsid sh "$0" supervise "$2" $3 $4 $5 </dev/null >/dev/null 2>&1
  n=200; until [ -s "$d/pid" ]; do [ $((n -= 1)) != 0 ] || exit; nap 2>/dev/null; done
  echo "#=started $d";;
supervise)
  exec 3<>"$d/ask"
  setsid setsid sh "$0" run "$2" 3>&-
  cd "$d"; left=$4 shell=$5 r=none
  trap quit TERM HUP
  { (ulimit -c 0; ulimit -f $3; exec cat) <pipe >>out || : >full; : >drained; } &
  while sleep 1; do echo tick; done >&3 &
  while read -r what a b <&3; do
    case $what in
    runs) r=$a; echo $$ >pid;;
    exited) [ -f ended ] || end;;
    lease) left=$a shell=$b;;
    INT|TERM|KILL) [ -f code ] || { : >stopped; signal $what; };;
    quit) quit;;
    tick)
      [ $r = none ] || alive $r || end
      [ $shell = 0 ] || [ -d /proc/$shell ] || [ $left -le 3 ] || left=3
      [ $((left -= 1)) -ge 0 ] && [ -f job ] || quit;;
    esac
  done;;
run)
  trap : INT TERM HUP
  b=; for p in "env --default-signal=INT" "stdbuf -oL"; do $p true && b="$b $p"; done
  c=$(cat "$d/command"); exec 4>"$d/pipe"; tell runs $$
  (export LABRIG_JOB="$d" PYTHONUNBUFFERED=1; exec $b "$2" -c "trap exit INT; $c" >&4 2>&4 4>&-)
  echo $? >"$d/code"; exec 4>&-; tell exited;;
poll)
  exec 2>/dev/null; cd "$d"
  alive $(cat pid) || { echo "#=gone"; exit; }
  echo $PPID >shell; tell lease $4 $(($5 * PPID)); [ -z "$6" ] || tell $6
  f=; for p in ended stopped full stuck; do [ ! -f $p ] || f="$f $p"; done
  n=$(wc -c <out); c=$((n - $2)); [ $c -le $3 ] || c=$3
  e=base64; command -v $e >/dev/null || e="od -An -v -tx1"
  [ $c = 0 ] || tail -c +$(($2 + 1)) out | head -c $c | $e | sed "s/^/#:/"
  echo "#=state $((n)) $c code=$(cat code)$f" $e;;
remove)
  exec 2>/dev/null; p=$(cat "$d/pid"); tell quit
  n=100; while [ -d "$d" ] && alive $p && [ $((n -= 1)) != 0 ]; do nap; done
  rm -rf "$d";;
esac`.replace(/^ +/gm, '');

/** What the script prints for labrig, and what a shell says when it is asked for its name. */
export const OWN_OUTPUT = /^(#=[\w /=.-]*|#:[\w+/= ]*|shell=\S*)\n?/gm;

export function withoutOwnOutput(settled: string, logged: string): [string, string] {
  return [settled.replace(OWN_OUTPUT, ''), logged.replace(OWN_OUTPUT, '')];
}

const FOLDERS = '"${TMPDIR:-/tmp}"/labrig-job-';

function quoted(text: string, shell?: Shell): string {
  return `'${shell === 'fish' ? text.replace(/['\\]/g, '\\$&') : text.replaceAll("'", "'\\''")}'`;
}

/** How long the command may run with no word from labrig. */
export interface Lease {
  readonly seconds: number;
  /** It also ends soon after the console's shell does. */
  readonly withShell: boolean;
}

export function startLine(id: string, command: string, shell: Shell, mostBytes: number, { seconds }: Lease): string {
  const install =
    `d=${FOLDERS}${id}; mkdir -m 700 "$d" || exit; printf %s "$1" >"$d/job" && printf %s "$2" >"$d/command" && ` +
    `sh "$d/job" start "$3" ${Math.ceil(mostBytes / 512)} ${seconds} $PPID || rm -rf "$d"`;
  const program = shell === 'posix' ? '"${BASH:-sh}"' : shell;
  return `sh -c ${quoted(install)} sh ${quoted(SCRIPT, shell)} ${quoted(command, shell)} ${program}`;
}

export function pollLine(folder: string, from: number, most: number, lease: Lease, signal = ''): string {
  const args = `${from} ${most} ${lease.seconds} ${Number(lease.withShell)} ${signal}`;
  return `sh ${quoted(`${folder}/job`)} poll ${args} 2>/dev/null`;
}

/** By its id, since a start that was cut short has not told its folder. */
export function removeLine(id: string, folder: string | undefined): string {
  const script = folder === undefined ? `${FOLDERS}${id}/job` : quoted(`${folder}/job`);
  return `sh -c ${quoted(`sh ${script} remove`)} 2>/dev/null`;
}

/**
 * Ends the commands that a killed labrig has left in this very shell, and removes the folders that a power cut has left.
 * It runs nothing that it finds in /tmp.
 */
export const SWEEP_LINE = `sh -c ${quoted(
  `for d in ${FOLDERS}*; do [ -p "$d/ask" ] && [ -f "$d/shell" ] && grep -qx $PPID "$d/shell" && ` +
    'echo quit 1<>"$d/ask" && for n in 1 2 3; do [ -d "$d" ] && sleep 1; done; ' +
    '[ -O "$d" ] && [ -s "$d/pid" ] && ! grep -qs "$d/job" "/proc/$(cat "$d/pid")/cmdline" && rm -rf "$d"; done',
)} 2>/dev/null`;

export interface Polled {
  /** Of all the output so far, in bytes. */
  readonly size: number;
  /** Undefined if they came damaged, as by a kernel's message in the middle of a line. */
  readonly bytes: Buffer | undefined;
  /** Set once the command and all that it started have ended. */
  readonly exitCode: number | undefined;
  /** It was still running when the first signal came. */
  readonly stopped: boolean;
  /** Its output could not all be stored. */
  readonly full: boolean;
  /** One of its processes has outlived SIGKILL. */
  readonly stuck: boolean;
}

const KILLED = 137;

/** Undefined if the answer came damaged. */
export function readPoll(output: string, exitCode: number | undefined): Polled | 'gone' | undefined {
  if (exitCode || /^#=gone$/m.test(output)) return 'gone';
  const [, size, count, code, rest] = /^#=state (\d+) (\d+) code=(\d*) (.*(?:base64|-tx1))$/m.exec(output) ?? [];
  if (rest === undefined) return undefined;
  const words = rest.split(' ');
  const text = [...output.matchAll(/^#:([\w+/= ]*)$/gm)].map(([, line]) => line).join('');
  const bytes = Buffer.from(text.replaceAll(' ', ''), words.includes('base64') ? 'base64' : 'hex');
  return {
    size: Number(size),
    bytes: bytes.length === Number(count) ? bytes : undefined,
    exitCode: words.includes('ended') ? Number(code || KILLED) : undefined,
    stopped: words.includes('stopped'),
    full: words.includes('full'),
    stuck: words.includes('stuck'),
  };
}
