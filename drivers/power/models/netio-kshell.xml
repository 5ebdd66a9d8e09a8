<pdu version="1">
  <description>NETIO 230 and NETIO 4, by KSHELL. Written from its documentation.</description>
  <class>TelnetPower</class>
  <requires>host; user; password</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <port>1234</port>
  <replyPattern>^\d{3}\b</replyPattern>
  <errorPattern>^5\d\d\b</errorPattern>
  <loginCommand>login ${user} ${password}</loginCommand>
  <logoutCommand>quit</logoutCommand>
  <onCommand>port ${outlet} 1</onCommand>
  <offCommand>port ${outlet} 0</offCommand>
  <statusCommand>port ${outlet}</statusCommand>
  <onPattern>^250 1\s*$</onPattern>
  <offPattern>^250 0\s*$</offPattern>
</pdu>
