<pdu version="1">
  <description>APC Switched Rack PDU with the menus of AOS 3, by telnet as the administrator. Written from its documentation.</description>
  <class>TelnetPower</class>
  <requires>host; user; password</requires>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <!-- Device Manager, Outlet Management, Outlet Control/Configuration, the outlet, Control Outlet, Immediate On or Off -->
  <onCommand>1;2;1;${outlet};1;1</onCommand>
  <offCommand>1;2;1;${outlet};1;2</offCommand>
  <statusCommand>1;2;1;${outlet}</statusCommand>
  <prompt>^> *$</prompt>
  <logoutCommand>^C 4</logoutCommand>
  <onPattern>^\s*Outlet\s*:\s*${outlet}\s+State\s*:\s*ON\s*$</onPattern>
  <offPattern>^\s*Outlet\s*:\s*${outlet}\s+State\s*:\s*OFF\s*$</offPattern>
</pdu>
