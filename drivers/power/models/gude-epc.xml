<pdu version="1">
  <description>Gude Expert Power Control, by HTTP with Basic authentication. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <onUrl>/statusjsn.js?components=1&amp;cmd=1&amp;p=${outlet}&amp;s=1</onUrl>
  <offUrl>/statusjsn.js?components=1&amp;cmd=1&amp;p=${outlet}&amp;s=0</offUrl>
  <statusUrl>/statusjsn.js?components=1</statusUrl>
  <statusField>outputs.${outlet-1}.state</statusField>
</pdu>
