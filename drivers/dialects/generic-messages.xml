<!-- The part of the generic dialect that knows what devices report: log messages, restarts and errors. -->
<dialect format="1">
  <!-- Where a message that the device prints by itself begins. -->
  <logLine>(\d+: )?[*.%]?(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) +\d+ (\d{4} )?\d\d:\d\d:\d\d</logLine>
  <logLine>(\d\d:\d\d:\d\d[.\d]*: )?%%?\d*[A-Z][A-Z\d_]*(-[A-Z_][A-Z\d_]*){0,2}[-/]\d[-/][A-Za-z\d_]+</logLine>
  <logLine>\[ *\d+\.\d{3,9}\]</logLine>
  <logLine>\[?\d{4}([-/]\d\d[-/]| [A-Z][a-z]{2} +)\d\d?[ T]\d\d:\d\d:\d\d\S* +[^\s#&gt;$]+ .*\w</logLine>
  <logLine>^(&lt;\d{1,3}&gt;\w|Message from syslogd|Broadcast message from)</logLine>

  <restartLine>
    ^(\[ *[\d.]+\] )?(reboot: Restarting|Restarting system|[Rr]esetting \.\.\.|Starting kernel|Booting (Linux|kernel|the kernel)
    |Booting\.\.\.|Uncompressing Linux)|^\[ *0\.0+\] Linux version
  </restartLine>

  <alarm fatal="true">Kernel panic - not syncing</alarm>
</dialect>
