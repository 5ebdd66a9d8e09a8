<!-- What many consoles have in common. Every dialect extends this one. It sends no command of its own.
     Its other parts are generic-login.xml and generic-messages.xml. -->
<dialect format="1">
  <interrupt>\x03</interrupt>
  <bootLoader>u-boot</bootLoader>

  <promptLead>^\[edit( [^\]]*)?\]$</promptLead>
  <promptLead>^\{(master|backup|primary|secondary|linecard)[\w:-]*\}(\[edit.*\])?$</promptLead>
  <promptLead>^[┌╭]─.*[\w~]</promptLead>

  <pager ignoreCase="true">^[-&lt;(\[*= ]*[-&lt;(\[*=] ?more\b(?!.*\by(es)?/no?\b).*$</pager>
  <pager ignoreCase="true">^more ?(\.{3}|[:?].*(space|quit).*|\(?\d+%\)?|[-&gt;]*)$</pager>
  <pager ignoreCase="true">^-{2,} ?(continue|next page|更多|続く|mehr|suite) ?-{2,}$</pager>
  <pager ignoreCase="true">^(?!.*(\?|abort|cancel)).{0,40}\b((press|hit|strike|type) (any|a) key\b|any (other )?key (to continue|for (more|(the )?next))).{0,60}$</pager>
  <pager ignoreCase="true">
    ^(?!.*(\?|abort|cancel))(?=.*\bspace ?(bar)?\b)(?=.*\b(continue|more|next|page|scroll)\b)
    (?=.*(\b(press|hit|quit|stop|exit)\b|&lt;space)).{0,140}$
  </pager>
  <pager ignoreCase="true" send="\r">
    ^(?!.*(\?|abort|cancel|space|ctrl))[-&lt;(\[* ]*(press|hit|type) [&lt;\['"]?(enter|return|cr)[&gt;\]'"]?( key)?
    \x20(to continue|for more|for (the )?next).{0,40}$
  </pager>
  <!-- A way to abort makes a question of the forms above, unless it is Ctrl-Z or Q, or the text speaks of pages. -->
  <pager ignoreCase="true" send="\r">
    ^[-&lt;(\[* ]*(press|hit) [&lt;\['"]?(enter|return)[&gt;\]'"]?( key)? to continue,? (or )?
    [&lt;\['"]?(ctr?l[-+ ]z|q)[&gt;\]'"]? to (abort|cancel|quit|stop|exit)\W{0,8}$
  </pager>
  <pager ignoreCase="true">
    ^(?=.{0,140}$)(?!.*\?)[-&lt;(\[* ]*((press|hit) )?[&lt;\['"]?(any key|space ?(bar)?)[&gt;\]'"]?
    \x20(for|to (see|show|view|display)) (more|(the )?next (page|screen))\b
  </pager>
  <pager ignoreCase="true" send="\r">
    ^(?=.{0,140}$)(?!.*(\?|space))[-&lt;(\[* ]*(press|hit) [&lt;\['"]?(enter|return)[&gt;\]'"]?( key)?
    \x20(for|to (see|show|view|display)) (more|(the )?next (page|screen))\b
  </pager>
  <pager ignoreCase="true" send="y">^Would you like to display (the next \d+|more) \w+ ?\? ?\(y/n\)$</pager>
  <pager ignoreCase="true">^(\.{3} ?more( ?\.{3})?|-{2,} ?(more|next) (page|lines?|entries) ?-{2,})$</pager>
  <pager>^-- \[Q quit\|.*\]$</pager>
  <pager ignoreCase="true">^[-= ]*(lines \d+-\d+(/\d+)?( \d+%)?|-+ ?page \d+( of |/)\d+ ?-+)$</pager>
  <pager>^:$</pager>
  <pager send="q">^(lines \d+-\d+\S* )?\(END\)$</pager>

  <textInput ignoreCase="true">^\s*(banner|header) [a-z]</textInput>
  <textInput ignoreCase="true">^\s*load \S+( \S+)? terminal\b</textInput>

  <question>\?$</question>
  <question ignoreCase="true">[\[(&lt;]\s*(y(es)?\s*[/|,]\s*no?|no?\s*[/|,]\s*y(es)?|confirm)\b[^\])&gt;]{0,40}[\])&gt;]\W*([\[(][^\])]*[\])]\W*)?$</question>
  <question ignoreCase="true">\b(y(es)?(/| or )no?)\W*$</question>
  <question>(\? *[\[(][^\])]*[\])] ?[:&gt;]?|\[[^\]]*\] ?:)$</question>
  <question ignoreCase="true">\b(password|passphrase|passcode|secret|choice|selection|option|filename)\b[^:]*:$</question>
  <question ignoreCase="true">^(please )?(enter|select|choose|type)\b.*[:&gt;]$</question>
</dialect>
