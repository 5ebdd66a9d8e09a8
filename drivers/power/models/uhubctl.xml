<pdu version="1">
  <description>A port of a USB hub, through uhubctl. The host is the location of the hub, such as 1-1.4. Written from its documentation.</description>
  <class>CommandPower</class>
  <requires>host</requires>
  <outlets pattern="[1-9]\d*">the number of the port, from 1</outlets>
  <program>uhubctl</program>
  <arg>-l</arg><arg>${host}</arg>
  <onArg>-p</onArg><onArg>${outlet}</onArg><onArg>-a</onArg><onArg>on</onArg>
  <offArg>-p</offArg><offArg>${outlet}</offArg><offArg>-a</offArg><offArg>off</offArg>
  <statusArg>-p</statusArg><statusArg>${outlet}</statusArg>
  <onPattern>^\s*Port ${outlet}: [\da-f]{4} power\b</onPattern>
  <offPattern>^\s*Port ${outlet}: [\da-f]{4} off\b</offPattern>
</pdu>
