<!-- Arista EOS; not run against a device. -->
<dialect format="1" extends="cisco-ios">
  <platform>arista_eos</platform>
  <signature>^Arista (Networks|[vc]EOS|DCS-|CCS-)|^Aboot \d</signature>
  <clear>setup</clear>
  <setup>terminal length 0</setup>
  <setup>terminal width 32767</setup>
  <textInput>^\s*(comment|code( unit \S+)?)\s*$|^\s*copy terminal: </textInput>

  <!-- "(s1)" and "(vrf:mgmt)" in a prompt are no modes. -->
  <mode name="configure" parent="enable" enter="configure terminal" leave="end" configures="true">\(config[^()]*\)#$</mode>
  <mode name="shell" parent="enable" enter="bash" leave="exit" nested="true">\$$</mode>

  <error>^% ?(Unavailable command|This is an unconverted command|Internal error|Not supported|Cannot )</error>
  <configError>Maximum number of pending sessions has been reached</configError>

  <restartLine>^The system is going down for reboot|^Aboot \d</restartLine>
  <countdown send="\x03">Press Control-C now to enter Aboot shell</countdown>
  <bootLoader>generic</bootLoader>
  <alarm>%PROCMGR-\d-PROCESS_(TERMINATED|RESTART|DELAYRESTART)\b|%AGENT-\d-CRASH</alarm>

  <clear>configBlock</clear>
  <configBlock>^banner (login|motd)\n[^]*?^EOF$</configBlock>
  <replace enter="configure session" clear="rollback clean-config" discard="abort">commit</replace>
</dialect>
