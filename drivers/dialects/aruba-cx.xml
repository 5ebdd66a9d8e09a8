<!-- HPE Aruba AOS-CX; not run against a device. -->
<dialect format="1" extends="generic-network">
  <platform>aruba_aoscx</platform>
  <signature>ArubaOS-CX|AOS-CX</signature>
  <setup>no page</setup>
  <reboot>boot system</reboot>
  <helpKey>?</helpKey>
  <textInput>^\s*(banner (motd|exec) \S|ta-certificate( import( terminal)?)?\s*$|import terminal )</textInput>

  <mode name="user">&gt;$</mode>
  <mode name="enable" parent="user" enter="enable" leave="disable">#$</mode>
  <mode name="configure" parent="enable" enter="configure terminal" leave="end" configures="true">\(config[^()]*\)#$</mode>
  <mode name="shell" parent="enable" enter="start-shell" leave="exit" nested="true">\$$</mode>

  <error>^((Invalid|Ambiguous|Incomplete) input|Unknown command|Command not supported|Cannot execute command|% ?Command failed)</error>

  <restartLine>The system is going down for reboot</restartLine>
  <alarm>\|LOG_CRIT\|.*\bcrashed due to signal</alarm>

  <showConfig has="^(hostname|vlan|interface|user|ssh) ">show running-config</showConfig>
  <volatileLine>^(Current|Running) configuration:</volatileLine>
  <sectionEnd>^\s*exit(-[\w-]+)?\s*$</sectionEnd>
  <negation>no</negation>
  <undo send="no $1">^(description|banner \w+)\s</undo>
  <undo>^hostname </undo>
  <configBlock>^banner \w+ (\S)[^]*?\1</configBlock>
</dialect>
