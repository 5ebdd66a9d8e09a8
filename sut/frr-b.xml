<!-- Four FRR routers in a ring, and two hosts. suites/network/lab.mjs builds it. -->
<sut>
  <oslo>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N oslo</command></cli>
  </oslo>
  <rome>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N rome</command></cli>
  </rome>
  <pc lab="true">
    <role>host</role>
    <address>172.16.8.20</address>
    <cli><class>Cli</class><protocol>local</protocol><dialect>linux</dialect><command>ip netns exec pc sh</command></cli>
  </pc>
  <lima>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N lima</command></cli>
  </lima>
  <kyiv>
    <role>router</role>
    <cli><class>Cli</class><protocol>local</protocol><dialect>frr</dialect><command>vtysh -N kyiv</command></cli>
  </kyiv>
  <nas lab="true">
    <role>host</role>
    <address>172.16.9.30</address>
    <cli><class>Cli</class><protocol>local</protocol><dialect>linux</dialect><command>ip netns exec nas sh</command></cli>
  </nas>
  <cables>
    <c1><class>Cable</class><a>rome:swp7</a><b>oslo:swp2</b></c1>
    <c2><class>Cable</class><a>oslo:swp1</a><b>kyiv:swp4</b></c2>
    <c3><class>Cable</class><a>lima:swp1</a><b>rome:swp5</b></c3>
    <c4><class>Cable</class><a>kyiv:swp3</a><b>lima:swp9</b></c4>
    <c5><class>Cable</class><a>kyiv:swp1</a><b>pc:enp1s0</b></c5>
    <c6><class>Cable</class><a>nas:eno1</a><b>lima:swp2</b></c6>
  </cables>
</sut>
