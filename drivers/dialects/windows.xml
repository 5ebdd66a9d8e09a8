<!-- cmd.exe; not run against Windows. PowerShell's prompt is known too. -->
<dialect format="1">
  <shell>cmd</shell>
  <reboot>shutdown /r /t 0</reboot>

  <signature>^Microsoft Windows \[Version </signature>

  <prompt>^(\S+@\S+ |PS )?([A-Za-z]:|\\)\\[^&lt;&gt;|]*&gt;$</prompt>

  <error>is not recognized as (an internal or external command|(the|a) name of a cmdlet)</error>
  <error>^The syntax of the command is incorrect</error>
</dialect>
