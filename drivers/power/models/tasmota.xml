<pdu version="1">
  <description>Relays and plugs with the Tasmota firmware. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <user>admin</user>
  <!-- With no web password, it takes commands only from its own pages. -->
  <header name="Referer">http://${host}/</header>
  <onUrl>/cm?user=${user}&amp;password=${password}&amp;cmnd=Power${outlet}%20On</onUrl>
  <offUrl>/cm?user=${user}&amp;password=${password}&amp;cmnd=Power${outlet}%20Off</offUrl>
  <statusUrl>/cm?user=${user}&amp;password=${password}&amp;cmnd=Power${outlet}</statusUrl>
  <!-- A device with one relay leaves out the number. -->
  <onPattern>"POWER(${outlet})?":\s*"ON"</onPattern>
  <offPattern>"POWER(${outlet})?":\s*"OFF"</offPattern>
</pdu>
