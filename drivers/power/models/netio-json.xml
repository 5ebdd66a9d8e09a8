<pdu version="1">
  <description>NETIO PowerBOX, PowerPDU and PowerCable, by the JSON API. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <onUrl>/netio.json</onUrl>
  <offUrl>/netio.json</offUrl>
  <onBody>{"Outputs":[{"ID":${outlet},"Action":1}]}</onBody>
  <offBody>{"Outputs":[{"ID":${outlet},"Action":0}]}</offBody>
  <statusUrl>/netio.json</statusUrl>
  <statusField>Outputs.${outlet-1}.State</statusField>
</pdu>
