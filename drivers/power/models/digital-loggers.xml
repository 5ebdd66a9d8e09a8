<pdu version="1">
  <description>Digital Loggers Pro Switch and Ethernet Power Controller 7, by the REST API. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host; user; password</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <auth>digest</auth>
  <header name="X-CSRF">x</header>
  <header name="Accept">application/json</header>
  <method>PUT</method>
  <onUrl>/restapi/relay/outlets/${outlet-1}/state/</onUrl>
  <offUrl>/restapi/relay/outlets/${outlet-1}/state/</offUrl>
  <onBody>value=true</onBody>
  <offBody>value=false</offBody>
  <statusUrl>/restapi/relay/outlets/${outlet-1}/physical_state/</statusUrl>
</pdu>
