<!-- Runs unchanged on sut/qemu-network.xml and sut/qemu-disk.xml: docs/board-bench.md says how. -->
<plan name="board">
  <test name="the boot loader answers" fixture="board:bootloader">
    <command on="board/cli" send="version"><expect contains="U-Boot 20"/></command>
  </test>

  <suite name="system" fixture="board:os">
    <test name="serial login">
      <command on="board/cli" send="uname -m"><expect equals="aarch64"/></command>
    </test>
    <test name="self-test">
      <command on="board/cli" send="selftest" results="tap"/>
    </test>
    <test name="a panic is seen at once" knownIssue="forced by this test" timeout="2m">
      <command on="board/cli" send="echo c >/proc/sysrq-trigger" timeout="10m"/>
    </test>
    <test name="SSH after the panic">
      <command on="board/ssh" send="hostname"><expect equals="board"/></command>
    </test>
    <test name="power cut">
      <command on="board/ssh" send="touch /tmp/before-the-cut"><expect exitCode="0"/></command>
      <call on="board/power" method="off"/>
    </test>
    <test name="SSH after the power cut">
      <command on="board/ssh" send="test -e /tmp/before-the-cut"><expect exitCode="1"/></command>
    </test>
  </suite>
</plan>
