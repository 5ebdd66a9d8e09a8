<!-- bash, dash, BusyBox ash, zsh and fish. -->
<dialect format="1">
  <platform>linux</platform>
  <shell>posix</shell>
  <setup>export PAGER=cat GIT_PAGER=cat SYSTEMD_PAGER=cat</setup>
  <reboot>reboot</reboot>

  <!-- zsh's menu for an account with no start-up file. This key changes nothing. -->
  <greeting send="q">^--- Type one of the keys in parentheses ---$</greeting>

  <mode name="user">[$%&gt;]$</mode>
  <mode name="sudo" parent="user" enter="sudo -i" leave="exit" nested="true">#$</mode>

  <unframed>^\s*(exit( \d+)?|logout|login( \S+)?)\s*$</unframed>
  <unframed>
    ^\s*(cd \S+ ?(&amp;&amp;|;) ?)?((exec|sudo( -u \S+)?|env( -i)?|\w+=\S*|ip netns exec \S+|(docker|podman) exec -(it|ti) \S+)\x20)*
    (\S*/)?(busybox )?(ba|da|a|z|fi)?sh( -[il]+| --(login|norc|noprofile|posix))*\s*$
  </unframed>
  <unframed>^\s*(sudo( -u \S+)? -[is]|(sudo )?su( -l?)?( [\w.][\w.-]*)?|(sudo )?chroot \S+( \S*sh)?)\s*$</unframed>
  <unframed>^\s*(ssh( -[46AtTqX]+| -[ilopFJ] ?\S+)* [^\s-]\S*|telnet \S+( \d+)?)\s*$</unframed>

  <!-- A shell's output may hold anything, so only the marks of more and less count. -->
  <clear>pager</clear>
  <pager>^--More-- ?(\(\d+%( of \d+ bytes)?\))?$</pager>
  <pager send="q">^\(END\)$</pager>

  <alarm>^\[ *\d+\.\d+\] (Internal error: Oops|Oops: |BUG: |Unable to handle kernel|watchdog: BUG: )</alarm>
  <alarm>^(Reset cause: WDOG|\[ *\d+\.\d+\] .*[Ww]atchdog (reset|timeout, rebooting))</alarm>
</dialect>
