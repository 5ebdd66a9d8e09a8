<pdu version="1">
  <description>A server, by the Redfish service of its BMC. Written from its documentation.</description>
  <class>HttpPower</class>
  <requires>host; user; password</requires>
  <outlets pattern="[^/]+">the Id of the system, such as 1 or System.Embedded.1</outlets>
  <https>true</https>
  <onUrl>/redfish/v1/Systems/${outlet}/Actions/ComputerSystem.Reset</onUrl>
  <offUrl>/redfish/v1/Systems/${outlet}/Actions/ComputerSystem.Reset</offUrl>
  <onBody>{"ResetType":"On"}</onBody>
  <offBody>{"ResetType":"ForceOff"}</offBody>
  <statusUrl>/redfish/v1/Systems/${outlet}</statusUrl>
  <statusField>PowerState</statusField>
</pdu>
