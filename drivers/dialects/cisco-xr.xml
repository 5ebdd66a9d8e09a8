<!-- Cisco IOS XR; not run against a device. -->
<dialect format="1" extends="cisco-ios">
  <platform>cisco_xr</platform>
  <signature>^RP/\d+/\w+/CPU\d+:\S+#|Cisco IOS XR Software</signature>
  <logLine>(RP|LC)/\d+/\w+/CPU\d+:(\d{4} )?[A-Z][a-z]{2} +\d+ \d\d:\d\d:\d\d</logLine>

  <clear>mode</clear>
  <mode name="enable">#$</mode>
  <mode name="configure" parent="enable" enter="configure terminal" leave="end" configures="true">\(config[^()]*\)#$</mode>

  <error>^(% ?(This command is not authorized|You are not authorized)|Syntax/Authorization errors in one or more commands)</error>
  <configError>^!!%</configError>
  <notError>^% ?No configuration changes to commit</notError>

  <restartLine>^(Preparing system for backup|Reloading node )|%\S+-\d-(REBOOT|RELOAD)</restartLine>
  <alarm>%OS-DUMPER-\d-(CRASH_INFO|DUMP_REQUEST)|%OS-SYSMGR-3-ERROR .*(exited|abnormally terminated)|%HA-HA_WD-\d-CPU_HOG</alarm>

  <configTop>root</configTop>
  <commit>commit</commit>
  <discard>abort</discard>
  <configAnswer send="cancel">Uncommitted changes found, commit them.*:</configAnswer>
  <replace>commit replace</replace>
  <configAnswer send="yes">replace or remove the entire running configuration[^]*Do you wish to proceed\? \[no\]:</configAnswer>
  <volatileLine>^(!! Last configuration change|\w{3} \w{3} +\d+ \d\d:\d\d:\d\d)</volatileLine>
  <configBlock>^(route-policy|[\w-]+-set) [^]*?^end-(policy|set)$</configBlock>
</dialect>
