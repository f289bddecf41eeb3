<?xml version="1.0" encoding="UTF-8"?>
<!-- As options.xml, with a request that is checked, and refused since its sender has not registered. -->
<scenario name="MESSAGE">
  <send><![CDATA[
    MESSAGE sip:mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:user-a@mcx.example>;tag=[call_number]
    To: <sip:mcx.example>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    Content-Length: 0

  ]]></send>
  <recv response="403" timeout="5000"/>
</scenario>
