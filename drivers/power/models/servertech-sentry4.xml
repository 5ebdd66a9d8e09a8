<pdu version="1">
  <description>Server Technology PRO1 and PRO2, by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*(\.[1-9]\d*){2}">its unit, input cord and number, such as 1.1.3</outlets>
  <version>2c</version>
  <!-- st4OutletControlAction -->
  <oid>1.3.6.1.4.1.1718.4.1.8.5.1.2.${outlet}</oid>
  <onValue>1</onValue>
  <offValue>2</offValue>
  <!-- st4OutletState -->
  <statusOid>1.3.6.1.4.1.1718.4.1.8.3.1.1.${outlet}</statusOid>
  <statusOnValue>1</statusOnValue>
  <statusOffValue>0</statusOffValue>
</pdu>
