<!-- Palo Alto Networks PAN-OS; not run against a device. "set cli" lasts for the session alone. -->
<dialect format="1" extends="generic-network">
  <platform>paloalto_panos</platform>
  <signature>^Number of failed attempts since last successful login|^\S+@(PA-\w+|Panorama)\S*[&gt;#]|^PA-\w+ login:</signature>
  <setup>set cli pager off</setup>
  <setup>set cli terminal width 500</setup>
  <reboot>request restart system</reboot>
  <helpKey>?</helpKey>
  <literalKey>\x16</literalKey>

  <mode name="operational">&gt;$</mode>
  <mode name="configure" parent="operational" enter="configure" leave="exit" configures="true">#$</mode>

  <error>^\s*(Unknown command: |Invalid syntax\.|Server error ?:|Validation Error:|Commit failed|Configuration is invalid)</error>
  <configError>^(Object doesn't exist|No object to delete)</configError>

  <restartLine>^The system is going down for reboot</restartLine>
  <alarm>^(Welcome to the Maintenance Recovery Tool|Dataplane is (now )?(down|restarting))</alarm>

  <configTop>top</configTop>
  <commit>commit</commit>
  <discard>revert config</discard>
  <!-- Only the configuration mode shows "set" lines, and those are of the candidate. -->
  <showConfig mode="configure" has="^set ">run set cli config-output-format set&#10;top&#10;show</showConfig>
  <volatileLine>^\[edit.*\]\s*$</volatileLine>
  <negation replaces="set">delete</negation>
</dialect>
