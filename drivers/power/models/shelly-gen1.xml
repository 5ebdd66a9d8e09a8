<pdu version="1">
  <description>Shelly relays and plugs of the first generation. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host</requires>
  <outlets pattern="0|[1-9]\d*">the number of the relay, from 0</outlets>
  <onUrl>/relay/${outlet}?turn=on</onUrl>
  <offUrl>/relay/${outlet}?turn=off</offUrl>
  <statusUrl>/relay/${outlet}</statusUrl>
  <statusField>ison</statusField>
</pdu>
