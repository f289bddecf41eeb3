<?xml version="1.0" encoding="UTF-8"?>
<!-- One transaction, with no retransmission, so that a lost message fails the call. -->
<scenario name="OPTIONS">
  <send><![CDATA[
    OPTIONS sip:mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:user-a@mcx.example>;tag=[call_number]
    To: <sip:mcx.example>
    Call-ID: [call_id]
    CSeq: 1 OPTIONS
    Content-Length: 0

  ]]></send>
  <recv response="200" timeout="5000"/>
</scenario>
