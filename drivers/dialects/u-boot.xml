<!-- Das U-Boot. -->
<dialect format="1">
  <shell>loader</shell>
  <signature>^U-Boot( SPL)? 20\d\d\.\d\d|^=&gt; ?$</signature>
  <!-- A bare Enter would repeat the last command. -->
  <emptyLine>\x20</emptyLine>
  <bootLoader>none</bootLoader>
  <reboot>reset</reboot>

  <prompt>^(\S+ ?)?=&gt;$</prompt>

  <error>^(Unknown command '|syntax error|## Error|Usage:$|Wrong Image (Format|Type)|Bad Linux .* magic)</error>

  <!-- Help on a command ends with 1, as a wrong use of it does. -->
  <unframed>^\s*(help|\?)( [\w. -]*)?$</unframed>

  <loadCommand>
    (^|;|&amp;&amp;)\s*((fat|ext[24]|ubifs|zfs|btr|sqfs|erofs)?load[bsxy]?|tftp(boot|put)?|dhcp|bootp|nfs|wget|pxe get
    |(mmc|nand|sf|ubi|usb|scsi|sata|nvme|mtd) (read|write|update|erase)\S*|(fat|ext4)write)(?=\s|;|$)
  </loadCommand>
  <loadError>
    ^(\*\* (?!Warning)|\*\*\* ERROR|ERROR\b|Error\b|Failed to load|Can't set block device|Couldn't find partition|No ethernet found
    |TFTP error|Abort$|Card did not respond|MMC Device \d+ not found|no mmc device|No SPI flash selected)
    |Retry (count|time) exceeded|(read|written|Read|Written|Erased|bytes \w+): ERROR|## Binary \(\w+\) download aborted
  </loadError>

  <alarm fatal="true">^("(Synchronous Abort|Error)" handler|(data|prefetch) abort$|undefined instruction$|### ERROR ### Please RESET)</alarm>
</dialect>
