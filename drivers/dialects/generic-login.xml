<!-- The part of the generic dialect that gets a console from power-on to a prompt. -->
<dialect format="1">
  <greeting ignoreCase="true">
    \b(press|hit|strike) [&lt;\['"]?(any key|a key|enter|return)\b
    (?!.*\b(stop|abort|interrupt|boot|erase|delete|reset|confirm|format|setup))
  </greeting>
  <greeting ignoreCase="true" send="\x19">\bctrl-y to begin</greeting>
  <userPrompt ignoreCase="true">
    ^(?!.*\b(last|failed|previous|successful|unsuccessful)\b)(\S+ ){0,4}[(&gt;*]*(log ?[io]n|user ?(name|id)?|account)( as| name)?\)? ?:$
  </userPrompt>
  <userPrompt ignoreCase="true">^(enter )?(user ?name|login) ?&gt;$</userPrompt>
  <passwordPrompt ignoreCase="true">^(enter )?password ?&gt;$</passwordPrompt>
  <passwordPrompt ignoreCase="true">^(\S+ ){0,4}pass(word|wd|code)( for \S+)? ?:$</passwordPrompt>
  <loginRefusal ignoreCase="true">
    ^(?!.*\b(last|there (were|was|have))\b).*
    (\b(login|logon|password|authentication|credentials?|user ?name)\b.*\b(incorrect|invalid|fail(ed|ure)|wrong|rejected)\b
    |\b(bad|wrong|incorrect|invalid) (user|login|password|secret|credential)|(access|permission) denied$|sorry, try again)
  </loginRefusal>

  <loaderLine>^(U-Boot( SPL| TPL)? \d|[Bb]arebox \d|RedBoot\(tm\)|CFE version|System Bootstrap,|\s*GNU GRUB|SeaBIOS|DRAM: )</loaderLine>
  <countdown ignoreCase="true">
    \b(stop|abort|interrupt|cancel|halt|break) (the )?(auto-?)?boot|\bauto-?boot(ing)? in \d|\bboot(ing|s)?\b.* in \d+ ?s
    |\bkey\b.* (within|in) \d+ ?s|\b(press|hit)\b.*\b(boot ?(menu|loader|prompt)|setup)\b
  </countdown>
</dialect>
