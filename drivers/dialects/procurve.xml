<!-- HP ProCurve and ArubaOS-Switch; not run against a device. -->
<dialect format="1" extends="generic-network">
  <platform>hp_procurve</platform>
  <signature>ProCurve|^(HPE?|Aruba) J[A-Z]?\d{3,4}[A-Z] |^Software revision [A-Z]{1,2}\.\d\d\.</signature>
  <setup>no page</setup>
  <!-- Unlike "reload", "boot" also restarts a stack. -->
  <reboot>boot</reboot>
  <helpKey>?</helpKey>
  <textInput>^\s*banner (motd|exec) \S</textInput>

  <mode name="user">&gt;$</mode>
  <mode name="enable" parent="user" enter="enable" leave="exit">#$</mode>
  <mode name="configure" parent="enable" enter="configure terminal" leave="end" configures="true">\([^()]+\)#$</mode>

  <error>^((Invalid|Ambiguous|Incomplete) input|Module not present for port|Not authorized to (run|execute) this command)</error>

  <restartLine>^(Rebooting the [Ss]ystem|ROM information:)</restartLine>
  <alarm>^(Software exception (at|in) |NMI event )</alarm>

  <showConfig has="^(hostname|vlan) ">show running-config</showConfig>
  <volatileLine>^(Current|Running) configuration:</volatileLine>
  <sectionEnd>^\s*exit(-[\w-]+)?\s*$</sectionEnd>
  <negation>no</negation>
  <undo send="no $1">^(description|banner \w+)\s</undo>
  <undo>^hostname </undo>
  <comment>^;</comment>
  <configBlock>^banner \w+ "[^"]*"</configBlock>
</dialect>
