<?xml version="1.0" encoding="UTF-8"?>
<!-- A bench with one simulated switch. template.xml shows the same for real hardware. -->
<sut>
  <dut>
    <class>../drivers/switch.ts#Switch</class>
    <model>LR-2400</model>
    <cli>
      <class>Cli</class>
      <protocol>ssh</protocol>
      <host>127.0.0.1</host>
      <port>${live:simulator/port}</port>
      <user>admin</user>
      <password>sim-pass</password>
      <hostKey>any</hostKey>
      <dialect>cisco-ios</dialect>
    </cli>
    <ports index="0"><class>../drivers/switch.ts#Port</class><name>Gi0/1</name></ports>
    <ports index="1"><class>../drivers/switch.ts#Port</class><name>Gi0/2</name></ports>
  </dut>

  <simulator>
    <class>SimulatedSwitch</class>
  </simulator>
</sut>
