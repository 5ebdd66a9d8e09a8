<!-- Juniper Junos; not run against a device. "set cli" lasts for the session alone. -->
<dialect format="1" extends="generic-network">
  <platform>juniper_junos</platform>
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

  <configTop>top</configTop>
  <commit>commit</commit>
  <discard>rollback 0</discard>
  <configAnswer send="no">Exit with uncommitted changes\? \[yes,no\] \(yes\)</configAnswer>
  <showConfig inConfigMode="run show configuration | display set" has="^set ">show configuration | display set</showConfig>
  <volatileLine>^(## Last (commit|changed)|\{(master|backup|primary|secondary)[\w:]*\}|\[edit.*\]$)</volatileLine>
  <orderedLine>^set (.* (?:filter|policy-statement) \S+ term|security policies from-zone \S+ to-zone \S+) </orderedLine>
  <replace clear="delete">commit</replace>
  <configAnswer send="yes">Delete everything under this level\? \[yes,no\] \(no\)</configAnswer>
  <negation replaces="set">delete</negation>
  <undo send="activate $1">^deactivate (.*)</undo>
</dialect>
