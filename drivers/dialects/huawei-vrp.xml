<!-- Huawei VRP; not run against a device. Without "temporary", screen-length would be stored. -->
<dialect format="1" extends="generic-network">
  <platform>huawei_vrp</platform>
  <signature>^Info: The max number of VTY users|Huawei Versatile Routing Platform</signature>
  <setup>screen-length 0 temporary</setup>
  <reboot>reboot</reboot>
  <helpKey>?</helpKey>
  <textInput>^\s*header (login|shell) information </textInput>

  <prompt>^(HRP_[MS])?(&lt;[^\s&lt;&gt;]+&gt;|\[[~*]?[^\s\[\]]+\])$</prompt>
  <mode name="user">&gt;$</mode>
  <mode name="configure" parent="user" enter="system-view" leave="return" configures="true">\]$</mode>

  <error>^\s*Error(\[\d+\])?: ?\S</error>
  <!-- The same CLI as H3C ships it. -->
  <error>^\s*% .* found at '\^' position</error>

  <restartLine>[Ss]ystem is (now )?rebooting</restartLine>
  <countdown ignoreCase="true" send="\x02">Press Ctrl\+B to (break|enter)</countdown>

  <showConfig inConfigMode="display current-configuration" end="^return$">display current-configuration</showConfig>
  <indentsTop>true</indentsTop>
  <sectionEnd>^\s*quit\s*$</sectionEnd>
  <negation>undo</negation>
  <undo send="undo $1">^(description|header \w+|port link-type|port (?:default|access) vlan)\s</undo>
  <undo>^(sysname|version) </undo>
  <configBlock>^ ?header \w+ information ([^\w\s])[^]*?\1</configBlock>
  <volatileLine>^!(Last configuration was|Time:)</volatileLine>
  <!-- VRP 8 marks its prompt while changes wait. VRP 5 has no commit. -->
  <commit when="^(HRP_[MS])?\[\*">commit</commit>
  <discard>clear configuration candidate</discard>
  <configAnswer send="c">Uncommitted configurations found.*\]:</configAnswer>
</dialect>
