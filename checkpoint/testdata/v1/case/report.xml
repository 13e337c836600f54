<?xml version="1.0" encoding="UTF-8"?>
<dfxml xmlns="http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:sherd="urn:sherd:report:1" version="2.0.0-beta.0">
  <metadata>
    <dc:type>Carve Report</dc:type>
    <sherd:run finished="false">
      <sherd:end_time>2026-12-20T08:10:14Z</sherd:end_time>
      <sherd:stopped>the budget of 34.5ms ran out</sherd:stopped>
    </sherd:run>
    <sherd:image size="22016">
    </sherd:image>
    <sherd:account img_offset="0" len="22016">
      <sherd:bytes state="recovered">2473</sherd:bytes>
      <sherd:bytes state="promising">4632</sherd:bytes>
      <sherd:bytes state="excluded">0</sherd:bytes>
      <sherd:bytes state="blank">2048</sherd:bytes>
      <sherd:bytes state="unknown">12863</sherd:bytes>
      <sherd:bytes state="unreadable">0</sherd:bytes>
    </sherd:account>
  </metadata>
  <creator>
    <program>sherd</program>
    <version>(devel)</version>
    <build_environment>
      <compiler>go1.26.8</compiler>
    </build_environment>
    <execution_environment>
      <os_sysname>linux</os_sysname>
      <arch>amd64</arch>
      <command_line>sherd carve /evidence/disk.img --out case --no-tui --types png,jpeg,gif,zip,elf,mp3 --block-size 512 --workers 1 --budget 34500us</command_line>
      <start_time>2026-12-20T08:10:13Z</start_time>
    </execution_environment>
  </creator>
  <source>
    <image_filename>/evidence/disk.img</image_filename>
  </source>
  <fileobject>
    <filename>VALIDATED/gif/0000000005632-fcbd9b8a-b7d96fc7.gif</filename>
    <filesize>2473</filesize>
    <byte_runs>
      <byte_run file_offset="0" img_offset="5632" len="2473"/>
    </byte_runs>
    <hashdigest type="sha256">b7d96fc70be8616f5846070f57ec730f1a2acf7dfa8353f34a60fbe35f7d4d12</hashdigest>
    <sherd:status>VALIDATED</sherd:status>
    <sherd:type>gif</sherd:type>
    <sherd:candidate>fcbd9b8a-a3b8-5605-a92e-634bfdcd430f</sherd:candidate>
    <sherd:phase>C</sherd:phase>
    <sherd:evidence>decode</sherd:evidence>
  </fileobject>
  <fileobject>
    <filename>PROMISING/png/0000000001536-f7b2ea53-7f0fd952.png</filename>
    <filesize>1029</filesize>
    <byte_runs>
      <byte_run file_offset="0" img_offset="1536" len="1029"/>
    </byte_runs>
    <hashdigest type="sha256">7f0fd952b86d11805590cd0949ec2770e5ae8b4975df3ace3d0b24422ff810a5</hashdigest>
    <sherd:status>PROMISING</sherd:status>
    <sherd:type>png</sherd:type>
    <sherd:candidate>f7b2ea53-bb9a-5351-a4f0-805ee2285fc7</sherd:candidate>
    <sherd:phase>C</sherd:phase>
    <sherd:doubt>incomplete: image data does not inflate; the first 33 bytes are confirmed</sherd:doubt>
    <sherd:doubt>its search was cut short: the budget of 34.5ms ran out</sherd:doubt>
  </fileobject>
  <fileobject>
    <filename>PROMISING/jpeg/0000000008192-3b755f4a-395e01cf.jpg</filename>
    <filesize>2048</filesize>
    <byte_runs>
      <byte_run file_offset="0" img_offset="8192" len="2048"/>
    </byte_runs>
    <hashdigest type="sha256">395e01cf5d8b2368c53d8b3fffe097ba27d7c8299b03e8e0068c1f093ac2566b</hashdigest>
    <sherd:status>PROMISING</sherd:status>
    <sherd:type>jpeg</sherd:type>
    <sherd:candidate>3b755f4a-eef7-59f3-8fac-d4d391d7c1a0</sherd:candidate>
    <sherd:phase>F1</sherd:phase>
    <sherd:doubt>incomplete: marker interrupts the MCUs of a scan; the first 575 bytes are confirmed</sherd:doubt>
    <sherd:doubt>its search was cut short: the budget of 34.5ms ran out</sherd:doubt>
  </fileobject>
  <fileobject>
    <filename>PROMISING/png/0000000016896-c00fdaeb-292ef66b.png</filename>
    <filesize>1555</filesize>
    <byte_runs>
      <byte_run file_offset="0" img_offset="16896" len="1555"/>
    </byte_runs>
    <hashdigest type="sha256">292ef66bfce524c229310aac44c25b5308ecfbf464197b3aa3c8ed8d3e0846cb</hashdigest>
    <sherd:status>PROMISING</sherd:status>
    <sherd:type>png</sherd:type>
    <sherd:candidate>c00fdaeb-0d6e-52a5-adf0-77d859c1a663</sherd:candidate>
    <sherd:phase>C</sherd:phase>
    <sherd:doubt>incomplete: image data does not inflate; the first 33 bytes are confirmed</sherd:doubt>
    <sherd:doubt>its search was cut short: the budget of 34.5ms ran out</sherd:doubt>
  </fileobject>
</dfxml>
