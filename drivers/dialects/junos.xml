<!-- Juniper Junos; not run against a device. "set cli" lasts for the session alone. -->
<dialect format="1" extends="generic-network">
  <signature>^--- JUNOS |^\{(master|backup|primary|secondary)[\w:]*\}$</signature>
  <setup>set cli screen-length 0</setup>
  <setup>set cli screen-width 1024</setup>
  <setup>set cli complete-on-space off</setup>
  <reboot>request system reboot</reboot>
  <textInput>^\s*load \w+( relative)? terminal\b</textInput>

  <mode name="operational">&gt;$</mode>
  <mode name="configure" parent="operational" enter="configure" leave="exit configuration-mode" configures="true">#$</mode>
  <!-- root logs in to the shell, from where "cli" leads on; "exit" would log out. -->
  <mode name="shell" parent="operational" enter="start shell" leave="cli" foreign="true">([%$]|:\S* #|:[~/]\S*#)$</mode>

  <error>^\s*\^?(error: |syntax error[,.]|unknown command\.|missing argument\.|invalid (value|ip address|interface type))</error>
  <error>^\s*'.*' is ambiguous\.</error>
  <error>^(load complete \(\d+ errors?\)|\S+:\d+:\(\d+\) (syntax )?error|permission denied\.|Value \S+ is not within range)</error>

  <restartLine>^(Rebooting\.\.\.|The operating system has halted)</restartLine>
  <alarm>^(panic: |Fatal trap \d+)</alarm>
</dialect>
