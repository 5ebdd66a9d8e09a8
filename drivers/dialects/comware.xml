<!-- H3C and HPE Comware 5 and 7; not run against a device. -->
<dialect format="1" extends="generic-network">
  <platform>hp_comware</platform>
  <signature>Comware (Platform )?Software|H3C Technologies|Without the owner's prior written consent</signature>
  <setup>screen-length disable</setup>
  <reboot>reboot</reboot>
  <helpKey>?</helpKey>
  <textInput>^\s*header (incoming|legal|login|motd|shell) </textInput>

  <prompt>^(RBM_[PS])?(&lt;[^\s&lt;&gt;]+&gt;|\[[^\s\[\]]+\])$</prompt>
  <mode name="user">&gt;$</mode>
  <mode name="configure" parent="user" enter="system-view" leave="return" configures="true">\]$</mode>

  <error>^\s*(% .* found at '\^' position|Error: ?\S|Permission denied\.)</error>

  <restartLine>^(Now rebooting, please wait|System is starting\.\.\.)|DEV/\d/SYSTEM_REBOOT</restartLine>
  <countdown ignoreCase="true" send="\x02">Press Ctrl[+-]B to (access|enter)</countdown>
  <alarm>SCMD?/\d/PROCESS_ABNORMAL|DEV/\d/BOARD_STATE_FAULT</alarm>

  <showConfig inConfigMode="display current-configuration" end="^return$">display current-configuration</showConfig>
  <indentsTop>true</indentsTop>
  <sectionEnd>^\s*quit\s*$</sectionEnd>
  <negation>undo</negation>
  <undo send="undo $1">^(description|header \w+|port link-type|port (?:default|access) vlan)\s</undo>
  <undo>^(sysname|version) </undo>
  <configBlock>^ ?header \w+ ([^\w\s])[^]*?\1</configBlock>
</dialect>
