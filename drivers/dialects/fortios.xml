<!-- Fortinet FortiOS; not run against a device. Turning paging off would be stored, so labrig turns the pages. -->
<dialect format="1" extends="generic-network">
  <platform>fortinet</platform>
  <signature>^(Forti(Gate|WiFi)|FGT|FGVM|FG\d)[\w-]* (login:|(\(\S+\) )?[#$])</signature>
  <reboot>execute reboot</reboot>
  <helpKey>?</helpKey>
  <literalKey>\x16</literalKey>
  <!-- A value whose quote is still open, as that of a certificate. -->
  <textInput>^\s*set \S+ "([^"\\]|\\.)*$</textInput>

  <prompt>^[\w.~-]+ (\([^()]+\) )?[#$]$</prompt>
  <mode name="exec">[#$]$</mode>
  <!-- Each table has its own "config" command, so no one command leads here. -->
  <mode name="configure" configures="true">\([^()]+\) [#$]$</mode>
  <mode name="global" parent="exec" enter="config global" leave="end">\(global\) [#$]$</mode>

  <error>
    ^(Command fail\. Return code|Unknown action \d|(command|value) parse error|[Aa]mbiguous command|[Ii]ncomplete command
    |entry not found in datasource|node_check_object fail|object (check|set) operator error|Attribute '.*' MUST be set)
  </error>
  <!-- The prompt inside a VDOM is like that of a table, so "execute" and "diagnose" are typed there too. -->
  <clear>configError</clear>
  <configError>^(Invalid|Cannot|Can not|Error|ERROR)\b</configError>

  <restartLine>^(The system is going down NOW|Please stand by while rebooting|System is starting\.\.\.)</restartLine>
  <alarm>\*\*\* signal (6|7|11) \(.*\) received \*\*\*|Kernel enters (memory|extreme low memory|conserve)</alarm>

  <configMode>exec</configMode>
  <closeSection>end</closeSection>
  <discard>abort</discard>
  <showConfig has="^config ">show</showConfig>
  <!-- A secret is encrypted anew each time that it is shown. -->
  <volatileLine>^#conf_file_ver=|^\s*set \S+ ENC |^\s*set uuid </volatileLine>
  <sectionEnd>^\s*(next|end)\s*$</sectionEnd>
  <configBlock>^ *set \S+ "([^"\\]|\\[^])*"</configBlock>
  <volatileLine>^\s*set private-key "-----BEGIN ENCRYPTED </volatileLine>
  <configSecret>set private-key "([^"]+)"</configSecret>
  <undo send="unset $1">^set (\S+)</undo>
  <undo send="delete $1">^edit (.+)</undo>
</dialect>
