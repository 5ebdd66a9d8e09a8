<pdu version="1">
  <description>Shelly Plus, Pro and later relays and plugs. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host</requires>
  <outlets pattern="0|[1-9]\d*">the number of the relay, from 0</outlets>
  <user>admin</user>
  <auth>digest</auth>
  <onUrl>/rpc/Switch.Set?id=${outlet}&amp;on=true</onUrl>
  <offUrl>/rpc/Switch.Set?id=${outlet}&amp;on=false</offUrl>
  <statusUrl>/rpc/Switch.GetStatus?id=${outlet}</statusUrl>
  <statusField>output</statusField>
</pdu>
