<!-- The bench that the manual's fragments of SUT files are laid over. No object of it is ever started. -->
<sut>
  <dut>
    <cli ref="connections/ssh"><host>192.0.2.7</host></cli>
    <line><class>TelnetConsoleLine</class><host>192.0.2.9</host><line>7</line></line>
    <snmp><class>Snmp</class><host>192.0.2.7</host><community>example</community></snmp>
    <syslog><class>Syslog</class></syslog>
    <netconf><class>Netconf</class><host>192.0.2.7</host><user>qa</user></netconf>
    <power><class>SnmpPower</class><host>192.0.2.5</host><community>example</community><outlet>3</outlet></power>
  </dut>
  <router><cli ref="connections/ssh"><host>192.0.2.8</host><dialect>frr</dialect></cli></router>
  <connections>
    <ssh><class>Cli</class><user>qa</user></ssh>
  </connections>
  <simulator><class>SimulatedSwitch</class></simulator>
</sut>
