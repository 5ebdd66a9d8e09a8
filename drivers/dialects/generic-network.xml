<!-- What the CLIs of network devices have in common. Their built-in dialects extend it. -->
<dialect format="1">
  <!-- A caret under the word that the parser stopped at, and the reason on the next line. -->
  <error>^ +\^ *\n+.*[A-Za-z]</error>
  <error>^% ?(Invalid|Incomplete|Ambiguous|Unknown|Unrecognized|Bad |Access denied|Error|Command incomplete|Permission denied)</error>
  <error>^(Command [Rr]ejected|Command authorization failed|% ?Authorization (failed|denied))</error>

  <configError>^ *%.*[A-Za-z]</configError>
  <configError ignoreCase="true">^ *(error|invalid|illegal|bad|cannot|can't|can not|could not|couldn't|unable|failed|failure|usage:)(?![\w-])</configError>
  <!-- Only at the start of a sentence, since the further lines of a warning use these words too. -->
  <configError>
    ^ ?(?=[A-Z\d]).{0,200}\b([Cc]annot|[Cc]an't|[Cc]an not|[Nn]ot (allowed|permitted|supported|found|valid|enabled|configured|present|compatible|possible|available|accepted)
    |[Dd]oes(n't| not) exist|is invalid|out of range|overlaps|[Oo]verlapping|conflicts|[Ii]nconsistent|[Ii]ncompatible|[Uu]nsupported|[Dd]uplicate|[Ii]nsufficient
    |must (be|first)|already (in use|used|assigned|running|a member|belongs|bound)|exceed(s|ed)|failed|denied|rejected|No such)\b
  </configError>

  <notError ignoreCase="true">^[%!*\s]*(\w+: )?(warning|warn|caution|attention|note|notice|info)\b(?!.*\b(rejected|not (applied|accepted))\b)</notError>
  <notError ignoreCase="true">^(?!\W*(error|invalid|fail|cannot|unable)).{0,200}\btakes? effect\b</notError>
  <!-- A counter. -->
  <notError ignoreCase="true">^\s*errors? *: *(\d+|none)( *$|, | {2}| (packets|bytes))</notError>

  <comment>^\s*[!#]</comment>
  <!-- The value behind a word for a secret, and behind the words that say how it is encoded. -->
  <configSecret>
    (?&lt;!\S)(?&lt;!^ *(?:no|undo|remark|banner|service|security|aaa)\b.*|description .*)(?!password (?:encryption|policy|strength|complexity|minimum))
    (?:(?:encrypted-|plaintext-|hashed-|auth-|priv-|simple-|authentication-|privacy-)?password|passwd|passphrase|secret|phash|psksecret|key-string|authentication-key|pre-shared-key|pre-shared-secret|md5-key|shared-key|private-key
    |(?:message-digest-key|authentication-key) \d+ md5|authentication-mode (?:hmac-)?md5 \d+|(?:tacacs|radius)-server (?:.* )?key|isakmp key|snmp(?:-server|-agent)? community(?: read| write)?|auth (?:md5|sha)|priv (?:des|aes(?: \d+)?))
    (?: (?:\d|level \d+|ENC|sha512|md5|clear|simple|hash|cipher|irreversible-cipher|encrypted|ciphertext|plaintext|ascii-text|local|remote)(?= \S))*
    [ =]["']?(?!\d+ md5 )((?&lt;=")[^"\n]+|(?&lt;=')[^'\n]+|[^\s"']\S*)
  </configSecret>
  <configSecret>["' ](\$\d\w?\$[^\s"']{6,})</configSecret>
</dialect>
