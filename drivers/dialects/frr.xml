<!-- FRRouting's vtysh. Run against FRR 8.4. -->
<dialect format="1" extends="cisco-ios">
  <platform>frr</platform>
  <signature>Hello, this is (FRRouting|Quagga)</signature>
  <clear>setup</clear>
  <setup>terminal length 0</setup>
  <clear>textInput</clear>
  <!-- vtysh cannot restart its host, and says so when it is sent the inherited command. -->

  <error>^(%% ?(Unknown|Command incomplete|Ambiguous)|% ?(Configuration failed|There is no matched command)|Error: no daemons match)</error>
  <!-- The command went nowhere. -->
  <error>^[a-z][a-z\d]+ is not running$</error>
  <!-- The daemons word many refusals freely, with no %. -->
  <configError>
    ^(Must|Please|Cannot|Can't|Can not|Could not|Couldn't|Unable to|Failed to|Specify|Remove|You (must|can't|cannot)|Invalid|Illegal|Malformed|Unknown|No such|There is (no|already)|Error)\b
  </configError>
  <configError>^[A-Za-z].*\b(is (invalid|not (allowed|supported|valid))|already (exists|configured|in use))\b</configError>
  <volatileLine>^Warning: connecting to \w+\.\.\.</volatileLine>
  <notError>^% ?(Changes will be applied|New range will be taken|configuration will be saved|No-RIB option is already|The ".*" command is deprecated)</notError>
  <notError>^The route-map '.*' does not exist\.</notError>

  <alarm>^Warning: closing connection to \w+ because of an I/O error|Received signal (6|7|11) at \d+</alarm>

  <clear>configBlock</clear>
  <undo>^(frr (version|defaults)|address-family) </undo>
  <undo send="no $1">^((?:neighbor \S+ description)|ip ospf (?:authentication-key|message-digest-key \d+)) </undo>
</dialect>
