<!-- Cisco NX-OS; not run against a device. -->
<dialect format="1" extends="cisco-ios">
  <platform>cisco_nxos</platform>
  <signature>Cisco Nexus Operating System|Cisco NX-OS</signature>

  <!-- "(maint-mode)" and "(standby)" in a prompt are no modes. -->
  <clear>mode</clear>
  <mode name="enable">#$</mode>
  <mode name="configure" parent="enable" enter="configure terminal" leave="end" configures="true">\((?!maint-mode|standby|boot)[^()]+\)(\([^()]+\))?#$</mode>
  <mode name="shell" parent="enable" enter="run bash" leave="exit" nested="true">^bash-[\d.]+[$#]$</mode>

  <error>^(Syntax error while parsing|Invalid (command|range|interface format|number)|Error: |Cmd exec error|Permission denied)</error>
  <configError>^No corresponding .* configured</configError>

  <restartLine>%PLATFORM-2-PFM_SYSTEM_RESET</restartLine>
  <alarm>%SYSMGR-(\w+-)?2-(SERVICE_CRASHED|HAP_FAILURE_SUP_RESET)|%MODULE-2-MOD_FAIL</alarm>

  <showConfig inConfigMode="show running-config" has="^version ">show running-config</showConfig>
</dialect>
