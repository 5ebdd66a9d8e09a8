<!-- Cisco IOS and IOS XE, and the CLIs that copy them. Run against FRR's vtysh alone. -->
<dialect format="1" extends="generic-network">
  <platform>cisco_ios</platform>
  <signature>^User Access Verification|Cisco IOS( XE)? Software|^Press RETURN to get started</signature>
  <setup>terminal length 0</setup>
  <setup>terminal width 511</setup>
  <reboot>reload</reboot>
  <!-- Ctrl-Shift-6 stops ping and traceroute. -->
  <interrupt>\x1e</interrupt>
  <helpKey>?</helpKey>
  <literalKey>\x16</literalKey>
  <textInput>^\s*(banner \S|macro name |crypto (pki|ca) import .*\bterminal\b|certificate (ca |self-signed )?[\dA-Fa-f]+\s*$)</textInput>

  <mode name="user">&gt;$</mode>
  <mode name="enable" parent="user" enter="enable" leave="disable">#$</mode>
  <mode name="configure" parent="enable" enter="configure terminal" leave="end" configures="true">\([^()]+\)#$</mode>

  <error>^(ERROR: |% ?(Type ".*" for a list|Failed to commit))</error>

  <!-- What is said of a line that was accepted. -->
  <notError>^% ?(The key modulus size|Generating |You already have \w+ keys|They will be replaced|Keys to be removed|All .* will (also )?be removed)</notError>
  <notError>^% ?(The (subject name|fully-qualified domain name|serial number|IP address) .*certificate|Start certificate enrollment|Enter )</notError>
  <notError>^% ?(\w+ VLAN does not exist\. Creating|Applying VLAN changes|Portfast (has been|will be) configured|Login disabled on line)</notError>
  <notError>^% ?(Default route without gateway|OSPF(v3)?: Reference bandwidth is changed|(?!.*\bnot\b).*\bsuccessfully\b)</notError>
  <notError>^% ?(Interface \S+ IP.* removed due to|IP\S* .*addresses from all .*interfaces in VRF .* removed)</notError>

  <restartLine>%SYS-5-(RELOAD|RESTART)</restartLine>
  <alarm>%SYS-\d-(WATCHDOG|CPUHOG|MALLOCFAIL)|Software-forced crash|^-Traceback=</alarm>

  <showConfig inConfigMode="do show running-config" end="^end$">show running-config</showConfig>
  <volatileLine>^(Building configuration|Current configuration ?:|ntp clock-period |Load for five secs|Time source is|No time source)</volatileLine>
  <volatileLine>^! ?(Last configuration change|NVRAM config last updated|No configuration change since|Time:|Running configuration last done)</volatileLine>
  <sectionEnd>^\s*(exit(-[\w-]+)?|quit)\s*$</sectionEnd>
  <configBlock>^banner [\w-]+ (?&lt;delimiter&gt;\^C|[^\w\s])[^]*?\k&lt;delimiter&gt;</configBlock>
  <orderedLine>^(?:(access-list \d+) (?!seq )|(?:permit|deny|remark) )</orderedLine>
  <negation>no</negation>
  <undo send="no $1">^(description|banner [\w-]+)\s</undo>
  <!-- "no exec-timeout" means no limit, which is not the default. -->
  <undo send="exec-timeout 10 0">^exec-timeout \d+ \d+$</undo>
  <!-- The saved line takes its place. -->
  <undo>^(hostname|version) </undo>
  <configAnswer send="y">This operation will remove all username related configurations.*\[confirm\]</configAnswer>
</dialect>
