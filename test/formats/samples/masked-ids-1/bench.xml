<sut>
  <dut><class>Cli</class><protocol>local</protocol><dialect>linux</dialect><password>admin</password><enablePassword>cisco</enablePassword></dut>
</sut>
