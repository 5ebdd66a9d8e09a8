<!-- The same board with no disk. It boots tonight's images from labrig's TFTP server. -->
<sut extends="qemu-disk.xml">
  <tftp><class>TftpServer</class><host>192.0.2.1</host></tftp>
  <board>
    <server ref="tftp" new="false"/>
    <image name="kernel">${prop:kernel}</image>
    <image name="initrd">${prop:initrd:-../suites/board/build/initrd}</image>
    <bootCommand>setenv ipaddr 192.0.2.2; setenv serverip 192.0.2.1; setenv bootargs console=ttyAMA0 quiet</bootCommand>
    <bootCommand>setenv tftpwindowsize 16</bootCommand>
    <bootCommand>tftpboot $kernel_addr_r ${image:kernel}</bootCommand>
    <bootCommand>tftpboot $ramdisk_addr_r ${image:initrd}</bootCommand>
    <bootCommand>booti $kernel_addr_r $ramdisk_addr_r:$filesize $fdtcontroladdr</bootCommand>
  </board>
</sut>
