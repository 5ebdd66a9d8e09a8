<!-- Nokia SR OS, with the MD-CLI or the classic CLI; not run against a device. -->
<dialect format="1" extends="generic-network">
  <platform>alcatel_sros</platform>
  <signature>TiMOS-|^ ?SR OS Software</signature>
  <!-- Each CLI refuses the other's commands. -->
  <setup>environment more false</setup>
  <setup>environment console width 512</setup>
  <setup>environment command-completion space false</setup>
  <setup>environment no more</setup>
  <reboot>admin reboot now</reboot>

  <prompt>^\*?[A-D]:[^\s#$]+[#$]$</prompt>
  <promptLead>^[!*]{0,2}(\((ex|gl|pr|ro)(:\w+)?\))?\[((ex|gl|pr|ro):)?(/.*|configure.*)?\]$</promptLead>
  <mode name="operational">[#$]$</mode>
  <mode name="configure" parent="operational" enter="configure private" leave="exit all" configures="true">^[!*]*[(\[](ex|gl|pr)[:)].*\n.*#$</mode>
  <mode name="classic-configure" parent="operational" enter="configure" leave="exit all" configures="true">&gt;config\S*[#$]$</mode>

  <error>^\s*((MINOR|MAJOR|CRITICAL): [A-Z][A-Z\d_]* |Error: ?\S)</error>

  <restartLine>^(Resetting\.\.\.OK|Rebooting\.\.\.|Nokia 7\w+ Boot ROM)</restartLine>
  <alarm>^\d+ \d{4}/\d\d/\d\d \S+ \S+ CRITICAL: |^\*+ ?Crash [Dd]ump</alarm>

  <!-- For the MD-CLI. -->
  <configTop>top</configTop>
  <commit>commit</commit>
  <discard>discard</discard>
  <configAnswer send="n">Discard uncommitted changes\? \[y,n\]</configAnswer>
  <showConfig inConfigMode="/admin show configuration full-context" has="^\s*/configure ">admin show configuration full-context</showConfig>
  <volatileLine>^# (Generated|Finished|Last modified|Commit ID|  Committed) </volatileLine>
  <negation replaces="/configure">delete</negation>
</dialect>
