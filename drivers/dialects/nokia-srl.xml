<!-- Nokia SR Linux; not run against a device. The basic engine has no pager, and draws no toolbar. -->
<dialect format="1" extends="generic-network">
  <platform>nokia_srl</platform>
  <signature>Welcome to (Nokia SR Linux|the srlinux CLI)|^--\{ .*\}--\[.*\]--$</signature>
  <setup>environment cli-engine type basic</setup>
  <setup>environment complete-on-space false</setup>
  <reboot>tools platform chassis reboot</reboot>

  <prompt>^[A-D]:[^\s#]+#$</prompt>
  <promptLead>^--\{ .*\}--\[.*\]--$</promptLead>
  <mode name="operational">#$</mode>
  <mode name="configure" parent="operational" enter="enter candidate private" leave="enter running" configures="true">^--\{ [^}]*\bcandidate .*\n.*#$</mode>

  <error>^(Parsing error: |Error: ?\S|Error in (path|/)|Commit failed)</error>

  <restartLine>Chassis is rebooting|^The system is going down for reboot</restartLine>
  <alarm>\bapp_mgr\|.*\bApplication \S+ .*(has failed|crashed)</alarm>

  <configTop>/</configTop>
  <commit>commit stay</commit>
  <discard>discard stay</discard>
  <showConfig inConfigMode="info flat from running /" has="^\s*set / ">info flat from running /</showConfig>
  <configBlock>^\s*set / [^"\n]*"[^"\n]*\n[^"]*"</configBlock>
  <negation replaces="set">delete</negation>
</dialect>
