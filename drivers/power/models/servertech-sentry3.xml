<pdu version="1">
  <description>Server Technology Sentry CDU, by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*(\.[1-9]\d*){2}">its tower, input feed and number, such as 1.1.3</outlets>
  <version>1</version>
  <!-- outletControlAction -->
  <oid>1.3.6.1.4.1.1718.3.2.3.1.11.${outlet}</oid>
  <onValue>1</onValue>
  <offValue>2</offValue>
  <!-- outletControlState: idle, at wake-up, switched, locked, and by an event -->
  <statusOid>1.3.6.1.4.1.1718.3.2.3.1.10.${outlet}</statusOid>
  <statusOnValue>1;3;5;7;15</statusOnValue>
  <statusOffValue>0;2;4;6;14</statusOffValue>
</pdu>
