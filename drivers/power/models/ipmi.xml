<pdu version="1">
  <description>A server, by IPMI 2.0 through ipmitool. Written from its documentation.</description>
  <class>CommandPower</class>
  <requires>host; user; password</requires>
  <program>ipmitool</program>
  <port>623</port>
  <env>IPMITOOL_PASSWORD=${password}</env>
  <arg>-I</arg><arg>lanplus</arg>
  <arg>-H</arg><arg>${host}</arg>
  <arg>-p</arg><arg>${port}</arg>
  <arg>-U</arg><arg>${user}</arg>
  <arg>-E</arg>
  <arg>chassis</arg><arg>power</arg>
  <onArg>on</onArg>
  <offArg>off</offArg>
  <statusArg>status</statusArg>
</pdu>
