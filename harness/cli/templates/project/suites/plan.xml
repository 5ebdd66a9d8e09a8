<?xml version="1.0" encoding="UTF-8"?>
<plan name="smoke">
  <!-- A test in XML alone. -->
  <test name="is the right model">
    <command on="dut/cli" send="show version"><expect contains="${sut:dut/model}"/></command>
  </test>

  <!-- A test in code, with a parameter. -->
  <test ref="vlans.ts#movesPortToVlan" name="moves a port to VLAN 200">
    <param name="vlan" value="200"/>
  </test>
</plan>
