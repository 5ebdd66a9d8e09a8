<pdu version="1">
  <description>Raritan PX2, PX3 and PX4, by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <version>2c</version>
  <!-- switchingOperation, of the first PDU -->
  <oid>1.3.6.1.4.1.13742.6.4.1.2.1.2.1.${outlet}</oid>
  <onValue>1</onValue>
  <offValue>0</offValue>
  <!-- outletSwitchingState -->
  <statusOid>1.3.6.1.4.1.13742.6.4.1.2.1.3.1.${outlet}</statusOid>
  <statusOnValue>7</statusOnValue>
  <statusOffValue>8</statusOffValue>
</pdu>
