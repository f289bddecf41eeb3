<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Register with AKA, then subscribe to the reg event">
  <send retrans="500"><![CDATA[
    REGISTER sip:mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:user-a@mcx.example>;tag=r
    To: <sip:user-a@mcx.example>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Max-Forwards: 70
    Contact: <sip:ue@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:user-a@mcx.example>;tag=r
    To: <sip:user-a@mcx.example>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Max-Forwards: 70
    Contact: <sip:ue@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    [authentication username=user-a@mcx.example aka_K=kkkkkkkk01234567 aka_OP=oooooooo01234567 aka_AMF=am]
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:user-a@mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:user-a@mcx.example>;tag=s
    To: <sip:user-a@mcx.example>
    Call-ID: [call_id]
    CSeq: 3 SUBSCRIBE
    Max-Forwards: 70
    Contact: <sip:ue@[local_ip]:[local_port];transport=[transport]>
    o: reg
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY">
    <action>
      <ereg regexp="event=.registered" search_in="body" check_it="true" assign_to="state"/>
      <log message="[$state]"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
</scenario>
