<!-- VyOS, Vyatta and EdgeOS; not run against a device. -->
<dialect format="1" extends="generic-network">
  <platform>vyatta_vyos</platform>
  <signature>Welcome to (VyOS|Vyatta|EdgeOS)|^vyos@\S+[$#]</signature>
  <setup>set terminal length 0</setup>
  <setup>set terminal width 512</setup>
  <reboot>reboot now</reboot>
  <helpKey>?</helpKey>
  <literalKey>\x16</literalKey>

  <mode name="operational">\$$</mode>
  <mode name="configure" parent="operational" enter="configure" leave="exit" configures="true">#$</mode>

  <error>
    ^\s*((Invalid|Incomplete|Ambiguous) command\b|Configuration path: .*is (not valid|ambiguous)|(Set|Delete|Commit|Load|Merge) failed
    |Value validation failed|The specified configuration node is not valid|Cannot exit: |\S*vbash: .*command not found)
  </error>
  <configError>^\s*(Nothing to delete|\[\[.*\]\] failed|Configuration system temporarily locked)</configError>

  <restartLine>The system (is going down for|will) reboot</restartLine>
  <alarm>^\[ *\d+\.\d+\] (Oops: |BUG: |watchdog: BUG: |Out of memory: Kill)</alarm>

  <configTop>top</configTop>
  <commit>commit</commit>
  <discard>discard</discard>
  <showConfig inConfigMode="run show configuration commands" has="^set ">show configuration commands</showConfig>
  <volatileLine>^\[edit.*\]$</volatileLine>
  <negation replaces="set">delete</negation>
</dialect>
