<!-- MikroTik RouterOS; not run against a device. It has no command that turns paging off, so labrig turns the pages. -->
<dialect format="1">
  <platform>mikrotik_routeros</platform>
  <signature>MikroTik RouterOS|^MikroTik \d|^\[[^\s@\]]+@[^\]]+\] (/[\w /-]*)?&gt; ?$</signature>
  <reboot>/system reboot</reboot>

  <prompt>^\[[^\s@\]]+@[^\]]+\] ?(/[\w /-]*)?(&lt;SAFE&gt; ?&gt;?|&gt;)$</prompt>
  <!-- The lines of an open brace or string. -->
  <prompt>^[{\[("]+\.\.\.$</prompt>
  <!-- Any command may change the configuration. -->
  <mode name="main">(&gt;|\.\.\.)$</mode>

  <error>^\S.{0,200}\(line \d+ column \d+\)$</error>
  <error>
    ^(failure: |bad command name|no such (item|command|argument)|input does not match any value|(invalid|ambiguous) value\b
    |invalid (internal item number|item|time value)|value of \S+ (out of range|must|contains|should)|not enough permissions
    |[Ss]cript [Ee]rror|syntax error|expected (end of command|command name)|missing value|action (timed out|failed)|error - )
  </error>

  <restartLine>^(Rebooting\.\.\.|system will reboot shortly|RouterBOOT booter)</restartLine>
  <alarm>system,error,critical.*(kernel failure|out of memory|rebooted without proper shutdown)</alarm>

  <configMode>main</configMode>
  <configTop>/</configTop>
  <comment>^\s*#</comment>
  <showConfig has="^/\w">/export terse</showConfig>
  <volatileLine>^# .* by RouterOS </volatileLine>
  <configSecret>[ -](?:password|secret|passphrase|pre-shared-key|private-key|auth-key|authentication-key)="?((?&lt;=")[^"\n]+|[^\s"]+)</configSecret>
  <orderedLine>^(/ip(?:v6)? firewall (?:filter|nat|mangle|raw)) add </orderedLine>
  <undo send="$1 remove [find $2]">^(/.+?) add (.+)</undo>
</dialect>
