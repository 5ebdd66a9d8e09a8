<!-- Huawei VRP; not run against a device. Without "temporary", screen-length would be stored. -->
<dialect format="1" extends="generic-network">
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
</dialect>
