// The POSIX shell scripts of SshFiles. They use only what a small BusyBox has.
// Each gets the path as $f and a checksum tool as $sum. It prints a file's bytes or nothing, then $mark, then its result.

export const HASHES = ['sha256', 'sha1', 'md5'];

export const FIND_HASH = `
for h in ${HASHES.join(' ')}; do "$h"sum </dev/null >/dev/null 2>&1 && break; h=; done
printf %s "$mark$h"`;

export const DELETE = `
ls -d "$f" >/dev/null && rm -f "$f" || exit
printf %s "$mark"`;

/**
 * The file is read once for both its bytes and its checksum, since a log or a file of /proc changes, and a copy needs
 * room. The last `cat` gives `tee` a pipe that it may open by name: the server's own pipe may belong to root.
 */
export const GET = `
fd=/proc/self/fd; [ -d $fd ] || fd=/dev/fd
{
  result=$({ { cat <"$f" || echo failed >&4; } | { tee $fd/3 || echo failed >&4; } | $sum; } 4>&1)
  case $result in *failed*) ;; *) printf %s "$mark$result";; esac
} 3>&1 | cat`;

/**
 * The input goes to a draft, since its end looks the same when the link is cut. A draft beside the file replaces it in
 * one step, and `cp -p` gives it the old file's mode. What cannot be replaced, such as a device or a file of /sys, is
 * written in place from a draft in /tmp.
 */
export const PUT = `
fail() { echo "$1" >&2; exit 1; }
[ -h "$f" ] && real=$(readlink -f "$f" && echo .) && f=\${real%??}
[ -d "$f" ] && fail "it is a folder"
[ -d "\${f%/*}/" ] || fail "its folder does not exist"
[ ! -e "$f" ] || [ -w "$f" ] || fail "it is not writable"
draft=\${f%/*}/.$mark.tmp; beside=yes
trap 'rm -f "$draft"' EXIT; trap 'exit 1' HUP INT PIPE TERM
if [ -h "$f" ] || { [ -e "$f" ] && ! { [ -f "$f" ] && (true >"$draft") 2>/dev/null; }; }; then
  draft=\${TMPDIR:-/tmp}/.$mark.tmp; beside=; umask 77
elif [ -e "$f" ]; then
  cp -p "$f" "$draft" || exit
fi
cat >"$draft" || exit
case $($sum <"$draft") in "$digest"*) ;; *) fail "the checksums differ";; esac
if [ "$beside" ]; then mv -f "$draft" "$f"; else cat "$draft" >"$f"; fi || exit
printf %s "$mark"`;
