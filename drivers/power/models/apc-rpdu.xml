<pdu version="1">
  <description>APC Switched Rack PDU (AP79xx, AP89xx), by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <version>1</version>
  <!-- rPDUOutletControlOutletCommand -->
  <oid>1.3.6.1.4.1.318.1.1.12.3.3.1.1.4.${outlet}</oid>
  <onValue>1</onValue>
  <offValue>2</offValue>
  <!-- rPDUOutletStatusOutletState -->
  <statusOid>1.3.6.1.4.1.318.1.1.12.3.5.1.1.4.${outlet}</statusOid>
  <statusOnValue>1</statusOnValue>
  <statusOffValue>2</statusOffValue>
</pdu>
