<pdu version="1">
  <description>APC Switched Rack PDU with the apc&gt; command line, by telnet. Written from its documentation.</description>
  <class>TelnetPower</class>
  <requires>host; user; password</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <onCommand>olOn ${outlet}</onCommand>
  <offCommand>olOff ${outlet}</offCommand>
  <statusCommand>olStatus ${outlet}</statusCommand>
  <prompt>^apc> *$</prompt>
  <errorPattern>^\s*E[1-9]\d\d:</errorPattern>
  <!-- A * after the state marks a command that is pending. -->
  <onPattern>^\s*${outlet}:.*:\s*On\s*$</onPattern>
  <offPattern>^\s*${outlet}:.*:\s*Off\s*$</offPattern>
</pdu>
