<!-- The part of the generic dialect that gets a console from power-on to a prompt. -->
<dialect format="1">
  <greeting ignoreCase="true">
    \b(press|hit|strike) [&lt;\['"]?(any key|a key|enter|return)\b
    (?!.*\b(stop|abort|interrupt|boot|erase|delete|reset|confirm|format|setup|failsafe|debug level))
  </greeting>
  <!-- Which key these name is read from the text. -->
  <greeting ignoreCase="true">
    \b((ctrl|control)[-+ ][a-z]\b\W?|(press|hit|strike) (the )?\W?(esc(ape)?|space ?(bar)?|tab|\^?[a-z]|[a-z] or (enter|return))\W?
    |(press|hit|type|enter) ['"&lt;\[][\w+-]{1,20}['"&gt;\]])
    ( key)?( twice)? to (begin|continue|proceed|start|get started|activate|connect|log ?[io]n)\b
    (?!.*\b(boot|erase|delete|reset|confirm|format|setup|install|upgrad|updat|recover|wizard))
  </greeting>
  <userPrompt ignoreCase="true">
    ^(?!.*\b(last|failed|previous|successful|unsuccessful)\b)(\S+ ){0,4}[(&gt;*]*(log ?[io]n|user ?(name|id)?|account)( as| name)?\)? ?:$
  </userPrompt>
  <userPrompt ignoreCase="true">^(enter )?(user ?name|login) ?&gt;$</userPrompt>
  <passwordPrompt ignoreCase="true">^(enter )?password ?&gt;$</passwordPrompt>
  <passwordPrompt ignoreCase="true">^(\S+ ){0,4}pass(word|wd|code)( for \S+)? ?:$</passwordPrompt>
  <loginQuestion ignoreCase="true">
    ^(?!.*@)(?=.*\b(new|old|current|retype|repeat|re-?enter|confirm|verify|again)\b).*(^|\s)pass(word|wd|code|phrase)\b[^.]{0,40}[:&gt;#]$
  </loginQuestion>
  <loginQuestion ignoreCase="true">\b(new|root-system) (user ?(name)?|account|login)( name)? ?[:&gt;]$</loginQuestion>
  <loginQuestion ignoreCase="true">
    \b(press|hit|type|enter|answer|reply)\b(?! \W?(any key|a key|enter|return)\b).{1,40}\b(to|if you) (accept|agree|acknowledge|consent|confirm|decline)\b
  </loginQuestion>
  <loginQuestion ignoreCase="true">\b(type|enter|answer) \W?(yes|y|i agree|i accept|agree|accept)\b</loginQuestion>
  <loginQuestion ignoreCase="true">
    \b(press|hit) \W?(any key|a key|enter|return)\W? to (erase|delete|reset|format|overwrite)\b
  </loginQuestion>
  <loginQuestion ignoreCase="true">\b(type|enter|select|choose) .{1,60}\b(and|then) (press|hit) \W?(enter|return)\b</loginQuestion>
  <loginQuestion ignoreCase="true">\b(do|would|are|have) you\b.{0,200}[?:&gt;]$</loginQuestion>
  <loginQuestion ignoreCase="true">^(i )?(accept|agree|acknowledge)\b( [^@]{0,60})?[?:&gt;]$</loginQuestion>
  <loginQuestion ignoreCase="true">
    ^((your|one-time|verification|security|access) )?(pin|otp|token|(token ?)?code|choice|selection|passwort|kennwort) ?[:&gt;]$
  </loginQuestion>
  <loginRefusal ignoreCase="true">
    ^(?!.*\b(last|there (were|was|have))\b).*
    (\b(login|logon|password|authentication|credentials?|user ?name)\b.*\b(incorrect|invalid|fail(ed|ure)|wrong|rejected)\b
    |\b(bad|wrong|incorrect|invalid) (user|login|password|secret|credential)|(access|permission) denied$|sorry, try again)
  </loginRefusal>

  <loaderLine>^(U-Boot( SPL| TPL)? \d|[Bb]arebox \d|RedBoot\(tm\)|CFE version|System Bootstrap,|\s*GNU GRUB|SeaBIOS|DRAM: )</loaderLine>
  <countdown ignoreCase="true">
    \b(stop|abort|interrupt|cancel|halt|break) (the )?(auto-?)?boot|\bauto-?boot(ing)? in \d|\bboot(ing|s)?\b.* in \d+(\.\d+)? ?s
    |\bkey\b.* (within|in) \d+ ?s|\b(press|hit)\b.*\b(boot ?(menu|loader|prompt)|setup|aboot shell)\b
    |\b(press|hit)\b.{1,30} to boot immediately
  </countdown>
</dialect>
