<!-- barebox. Not run against the real one. -->
<dialect format="1">
  <shell>loader</shell>
  <signature>^barebox 20\d\d\.\d\d|^barebox@[^:]+:/</signature>
  <bootLoader>none</bootLoader>
  <reboot>reset</reboot>

  <prompt>^barebox(@[^:]+)?:/\S*$</prompt>
  <restartLine>^barebox 20\d\d\.\d\d\S* #\d</restartLine>

  <error>^(Unknown command '|syntax error)|^\S+: No such file or directory$</error>
  <unframed>^\s*(help|\?)( [\w. -]*)?$</unframed>

  <loadCommand>(^|;|&amp;&amp;)\s*(tftp|cp|load[bxy]|dhcp|barebox_update|ubiformat|ubiupdatevol|uncompress)(?=\s|;|$)</loadCommand>
  <loadError>^(ERROR: |could not open |update failed|dhcp failed)|: (Connection timed out|Network is down|No space left on device|I/O error)$</loadError>

  <alarm>^(unable to handle (NULL pointer dereference|paging request)|(prefetch|data) abort$|undefined instruction$|BUG: failure at |### ERROR ### Please RESET)</alarm>
</dialect>
