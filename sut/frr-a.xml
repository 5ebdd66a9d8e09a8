<!-- Three FRR routers in a triangle, and two hosts. suites/network/lab.mjs builds it. -->
<sut>
  <r1>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N r1</command></cli>
  </r1>
  <r2>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N r2</command></cli>
  </r2>
  <r3>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N r3</command></cli>
  </r3>
  <h1 lab="true">
    <role>host</role>
    <address>10.1.0.2</address>
    <cli><class>Cli</class><protocol>local</protocol><dialect>linux</dialect><command>ip netns exec h1 sh</command></cli>
  </h1>
  <h2 lab="true">
    <role>host</role>
    <address>10.2.0.2</address>
    <cli><class>Cli</class><protocol>local</protocol><dialect>linux</dialect><command>ip netns exec h2 sh</command></cli>
  </h2>
  <cables>
    <primary><class>Cable</class><a>r1:eth1</a><b>r2:eth1</b></primary>
    <left><class>Cable</class><a>r1:eth2</a><b>r3:eth1</b></left>
    <right><class>Cable</class><a>r3:eth2</a><b>r2:eth2</b></right>
    <client><class>Cable</class><a>h1:eth0</a><b>r1:eth3</b></client>
    <server><class>Cable</class><a>h2:eth0</a><b>r2:eth3</b></server>
  </cables>
</sut>
