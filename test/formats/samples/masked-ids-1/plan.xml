<plan name="logins">
  <loop var="u" list="admin;cisco">
    <test name="login as ${u}"><command on="dut" send="echo ${u} is administrator"><expect contains="admin is"/></command></test>
  </loop>
  <test name="admin rate"><check value="1"><expect equals="${wanted:-1}"/></check></test>
</plan>
