<pdu version="1">
  <description>CyberPower switched PDU, by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <version>1</version>
  <!-- ePDUOutletControlOutletCommand -->
  <oid>1.3.6.1.4.1.3808.1.1.3.3.3.1.1.4.${outlet}</oid>
  <onValue>1</onValue>
  <offValue>2</offValue>
  <!-- ePDUOutletStatusOutletState -->
  <statusOid>1.3.6.1.4.1.3808.1.1.3.3.5.1.1.4.${outlet}</statusOid>
  <statusOnValue>1</statusOnValue>
  <statusOffValue>2</statusOffValue>
</pdu>
