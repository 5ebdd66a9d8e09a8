<!-- The shell of the Zephyr RTOS. Not run against the real one. -->
<dialect format="1">
  <signature>\*\*\* Booting (Zephyr OS|nRF Connect SDK)|^(uart|rtt):~\$ ?$</signature>
  <bootLoader>none</bootLoader>
  <reboot>kernel reboot cold</reboot>

  <prompt>^\w*:?~\$$</prompt>
  <logLine>\[(\d\d:\d\d:\d\d\.\d{3},\d{3}|\d{8,10})\] &lt;(err|wrn|inf|dbg)&gt; </logLine>
  <restartLine>\*\*\* Booting (Zephyr OS|nRF Connect SDK)</restartLine>

  <error>^\S+: (command not found|wrong parameter count|unknown parameter: .*)$</error>
  <error>^(Please specify a subcommand\.|Too many arguments in the command\.|not terminated: .)$</error>

  <alarm>&gt;&gt;&gt; ZEPHYR FATAL ERROR \d|ASSERTION FAIL (\[|@)|\*{5} (HARD|MPU|BUS|USAGE|SECURE) FAULT \*{5}</alarm>
</dialect>
