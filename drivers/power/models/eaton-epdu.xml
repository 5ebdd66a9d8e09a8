<pdu version="1">
  <description>Eaton ePDU G3 and G4, by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <version>1</version>
  <!-- outletControlOnCmd and outletControlOffCmd, of the first unit. The value is a delay in seconds. -->
  <oid>1.3.6.1.4.1.534.6.6.7.6.6.1.4.0.${outlet}</oid>
  <offOid>1.3.6.1.4.1.534.6.6.7.6.6.1.3.0.${outlet}</offOid>
  <onValue>0</onValue>
  <offValue>0</offValue>
  <!-- outletControlStatus. 2 and 3 are pending off and pending on. -->
  <statusOid>1.3.6.1.4.1.534.6.6.7.6.6.1.2.0.${outlet}</statusOid>
  <statusOnValue>1</statusOnValue>
  <statusOffValue>0</statusOffValue>
</pdu>
