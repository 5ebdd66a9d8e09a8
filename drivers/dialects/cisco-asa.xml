<!-- Cisco ASA; not run against a device. "terminal pager" lasts for the session, where "pager" would be stored. -->
<dialect format="1" extends="cisco-ios">
  <platform>cisco_asa</platform>
  <signature>^Type help or '\?' for a list of available commands|Cisco Adaptive Security Appliance</signature>
  <signature>^ciscoasa\S*[&gt;#]</signature>
  <clear>setup</clear>
  <setup>terminal pager 0</setup>
  <!-- A banner is one command for each line. -->
  <clear>textInput</clear>
  <textInput>^\s*crypto ca (authenticate|import) </textInput>

  <restartLine>^\*\*\* --- (START GRACEFUL SHUTDOWN|SHUTDOWN NOW) ---|^Rebooting\.\.\.</restartLine>
  <alarm>^(Abort: |Page fault: |Assertion failure|assertion ".*" failed)|^An internal error occurred\. +Specifically</alarm>

  <!-- "show running-config" prints stars for keys. -->
  <showConfig inConfigMode="more system:running-config" end="^: end$">more system:running-config</showConfig>
  <comment>^:</comment>
  <volatileLine>^(Cryptochecksum:|: Written by )</volatileLine>
  <clear>configBlock</clear>
  <orderedLine>^(access-list \S+|banner \S+) </orderedLine>
</dialect>
