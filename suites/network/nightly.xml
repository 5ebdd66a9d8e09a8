<!-- Runs unchanged on sut/frr-a.xml and sut/frr-b.xml: docs/network-bench.md says how. -->
<plan name="network">
  <!-- client - dut - peer - server, with another way from dut to peer -->
  <role name="dut" where="role=router"/>
  <role name="peer" where="role=router"/>
  <role name="client" where="role=host"/>
  <role name="server" where="role=host"/>
  <cable name="link" a="dut" b="peer"/>
  <cable name="clientLink" a="client" b="dut"/>
  <cable name="serverLink" a="server" b="peer"/>

  <suite name="start">
    <test name="OSPF comes up">
      <command on="peer/cli" send="show ip ospf interface ${link.b.port} json"><expect json="$..area" save="area"/></command>
      <command on="dut/cli" send="show ip ospf interface ${link.a.port} json">
        <expect json="$..area" equals="${area}" message="Both ends of the link are in one area"/>
      </command>
      <poll name="the neighbour is Full" timeout="30s">
        <command on="dut/cli" send="show ip ospf neighbor ${link.a.port} json"><expect json="$..converged" equals="Full"/></command>
      </poll>
      <poll name="each side has a route to the other's host" timeout="30s">
        <command on="dut/cli" send="show ip route ${server.address} json"><expect json="$.*[*].protocol" equals="ospf"/></command>
        <command on="peer/cli" send="show ip route ${client.address} json"><expect json="$.*[*].protocol" equals="ospf"/></command>
      </poll>
    </test>
    <test name="BGP comes up">
      <poll name="all peers are established" timeout="30s">
        <command on="dut/cli" send="show bgp summary json"><expect json="$.*.peers.*.state" equals="Established"/></command>
      </poll>
    </test>
  </suite>

  <suite name="changes" keepConfiguration="dut; peer">
    <test name="BGP carries a new prefix" dependsOn="BGP comes up">
      <configure on="peer/cli">ip route 203.0.113.0/24 blackhole</configure>
      <poll name="dut accepts 203.0.113.0/24 from its peers" timeout="8s">
        <command on="dut/cli" send="show bgp ipv4 unicast json"><expect json="$.routes['203.0.113.0/24'][?@.bestpath].valid" equals="true"/></command>
      </poll>
    </test>
    <test name="traffic survives a link cut" ref="failover.ts#survivesCut" dependsOn="OSPF comes up"/>
  </suite>

  <suite name="end">
    <test name="the new prefix is gone again">
      <command on="peer/cli" send="show running-config"><expect contains="router bgp" notContains="203.0.113.0/24 blackhole"/></command>
    </test>
    <test name="TCP gets through" dependsOn="OSPF comes up">
      <capture on="server/cli" filter="tcp[tcpflags] &amp; tcp-syn != 0">
        <iperf on="client/cli" server="server/cli" to="${server.address}" rate="20M" duration="1s">
          <limit of="throughput" min="5"/>
        </iperf>
        <limit of="packets" min="2"/>
      </capture>
    </test>
  </suite>
</plan>
