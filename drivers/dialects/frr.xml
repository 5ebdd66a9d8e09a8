<!-- FRRouting's vtysh. Run against FRR 8.4. -->
<dialect format="1" extends="cisco-ios">
  <platform>frr</platform>
  <signature>Hello, this is (FRRouting|Quagga)</signature>
  <clear>setup</clear>
  <setup>terminal length 0</setup>
  <clear>textInput</clear>
  <!-- vtysh cannot restart its host, and says so when it is sent the inherited command. -->

  <error>^(%% ?(Unknown|Command incomplete|Ambiguous)|% ?(Configuration failed|There is no matched command)|Error: no daemons match)</error>
  <!-- The line was dropped, though vtysh's words do not say so. -->
  <configError>^\w+ is not running$</configError>
  <notError>^% ?(Changes will be applied|New range will be taken|configuration will be saved|No-RIB option is already|The ".*" command is deprecated)</notError>
  <notError>^The route-map '.*' does not exist\.</notError>

  <alarm>^Warning: closing connection to \w+ because of an I/O error|Received signal (6|7|11) at \d+</alarm>

  <clear>configBlock</clear>
  <undo>^(frr (version|defaults)|address-family) </undo>
  <undo send="no $1">^((?:neighbor \S+ description)|ip ospf (?:authentication-key|message-digest-key \d+)) </undo>
</dialect>
