<?xml version="1.0" encoding="UTF-8"?>
<!-- A simulated switch over SSH, fed by a simulated PDU. Both take free ports on loopback. -->
<sut>
  <dut>
    <class>../suites/demo/switch.ts#Switch</class>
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
      <!-- No network lies between, so there is no outage to wait for. -->
      <connectWait>0</connectWait>
    </cli>

    <power>
      <class>TelnetPower</class>
      <host>127.0.0.1</host>
      <port>${live:pdu/port}</port>
      <user>admin</user>
      <password>sim-pass</password>
      <outlet>1</outlet>
      <onCommand>on ${outlet}</onCommand>
      <offCommand>off ${outlet}</offCommand>
      <statusCommand>status ${outlet}</statusCommand>
      <offTime>200ms</offTime>
    </power>

    <recovery>
      <class>Recovery</class>
      <command>show version</command>
      <bootTime>1m</bootTime>
    </recovery>

    <ports index="0"><class>../suites/demo/switch.ts#Port</class><name>Gi0/1</name></ports>
    <ports index="1"><class>../suites/demo/switch.ts#Port</class><name>Gi0/2</name></ports>
  </dut>

  <!-- A real bench has hardware in place of these two. -->
  <simulator>
    <class>SimulatedSwitch</class>
  </simulator>
  <pdu>
    <class>SimulatedPdu</class>
    <loads index="0" ref="simulator" new="false"/>
  </pdu>
</sut>
