<!-- PowerShell. Run against version 7 on Linux; not run against Windows. -->
<dialect format="1">
  <shell>powershell</shell>
  <signature>^(Windows )?PowerShell( \d+\.\d+\.\d+)?$|^PS (/|[A-Za-z]:\\)[^&gt;]*&gt; ?$</signature>
  <!-- The line editor draws the whole line again for each key, and keeps commands in a history file. -->
  <setup>Remove-Module PSReadLine -ErrorAction Ignore</setup>
  <setup>$ProgressPreference = 'SilentlyContinue'; $env:PAGER = $env:GIT_PAGER = $env:SYSTEMD_PAGER = ''</setup>
  <reboot>Restart-Computer -Force</reboot>

  <prompt>^(\[[^\]]+\]: )?PS( [^&lt;&gt;|]*)?&gt;$</prompt>
  <unframed>^\s*(exit( \d+)?|(pwsh|powershell)(\.exe)?( -No\w+)*)\s*$</unframed>

  <clear>pager</clear>
  <pager>^&lt;SPACE&gt; next page; &lt;CR&gt; next line; Q quit$|^-- ?More ?--( ?\(\d+%\))?$</pager>
  <question>\[\?\] Help \(default is "\w*"\):$</question>

  <error>is not recognized as (the|a) name of a cmdlet</error>
  <error>^ParserError:|^ +\+ CategoryInfo +: </error>
</dialect>
