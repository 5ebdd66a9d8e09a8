<pdu version="1">
  <description>APC MasterSwitch, by SNMP. Written from its documentation.</description>
  <class>SnmpPower</class>
  <outlets pattern="[1-9]\d*">its number, from 1</outlets>
  <version>1</version>
  <!-- sPDUOutletCtl, which also gives the state -->
  <oid>1.3.6.1.4.1.318.1.1.4.4.2.1.3.${outlet}</oid>
  <onValue>1</onValue>
  <offValue>2</offValue>
</pdu>
